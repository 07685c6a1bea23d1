"""The Denkovi smartDEN IP-PLC's HTTP interface."""

from .client import SmartDEN
from .models import Format, Program, ProgramState, State

__all__ = ["Format", "Program", "ProgramState", "SmartDEN", "State"]
