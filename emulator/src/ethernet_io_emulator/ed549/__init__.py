"""The Brainboxes ED-549 and its sisters, and modules behind their RS-485 gateway.

Where the manual is silent, the emulator does this:

- A line over 64 characters gets silence.
- Bit n of $AAB is set while enabled channel n is out of range or broken.
- #AAN on a disabled channel gets ?AA, if the model omits such channels.
- $AAA reads 0x20000000 plus the part of full scale times 0x10000000. Other models have
  four digits a channel.
- $AA0Ci calibrates zero and $AA1Ci span. A span at or below zero is refused, and so is
  a signal beyond twice full scale. A reboot locks the calibration.
- On a thermometer, all limits and the type codes other than 0F and 80 are those of DCON
  modules. A voltage range gets ?AA. Under range reads -9999.9. A new unit applies at
  once. The ED-582 drops the high four bits of a mask.
"""

from .board import ED549

__all__ = ["ED549"]
