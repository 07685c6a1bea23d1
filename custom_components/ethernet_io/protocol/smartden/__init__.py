"""The HTTP interface of Denkovi's smartDEN family and DAEnetIP4."""

from .client import NoAccessError, SmartDEN
from .family import MODELS, Model
from .models import Format, Program, ProgramState, State

__all__ = [
    "MODELS",
    "Format",
    "Model",
    "NoAccessError",
    "Program",
    "ProgramState",
    "SmartDEN",
    "State",
]
