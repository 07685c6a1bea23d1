"""The smartDEN IP-PLC, written from its manual for firmware 1.27, and its sisters.

Where the manual is silent, the emulator does this:

- Parameters apply from left to right. An unknown name, a value out of range and a float
  with an exponent are ignored. So is a write to a locked or Regulator relay.
- A new pulse restarts a running one. Any other write to the relay ends it.
- In Multiple mode, an input acts on its edges and a threshold on its crossings. So a
  command holds until the next of these.
- Exec=1 or 2 restarts a running program without dropping its outputs. Exec=0 does
  nothing unless one runs. The schedule starts a program with its variables kept.
- When the program stops, a Regulator relay drops with the others. Then it follows its
  thresholds again.
- A power cut clears the counters and the custom variables.

The cause of a change in `history` is command, pulse_end, input, threshold, program,
program_end, restored or power.
"""

from .board import SmartDEN
from .program import ProgramState
from .simulation import OutputChange, Simulation

__all__ = ["OutputChange", "ProgramState", "Simulation", "SmartDEN"]
