"""The smartDEN IP-PLC, written from its manual for firmware 1.27, and its sisters."""

from .board import SmartDEN
from .program import ProgramState
from .simulation import OutputChange, Simulation

__all__ = ["OutputChange", "ProgramState", "Simulation", "SmartDEN"]
