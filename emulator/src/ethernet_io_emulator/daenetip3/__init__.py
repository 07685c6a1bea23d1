"""The Denkovi DAEnetIP3.

Where the manual is silent, the emulator does this:

- A write is echoed as sent, also when the output's mode ignores it. ASG acts as 16 AS
  writes. ASn=0 does nothing in Inverting and Timer mode.
- A time of 0 in AN, AF, AD or CF is stored, and acts as 1.
- In a WEP mode, WEP takes 5 characters, or 8 to 15. A WPA password has to be stored
  before WOD makes its key.
- At a restart all outputs drop, and then take the state of section 7.4.
- New passwords, ME4 and MET apply from the next frame or connection. New serial
  settings, IP addresses, MPL and MIR apply from the next boot.
- YDF=1 loads the factory settings and drops the outputs at once.
- Noise and a frame over 64 bytes get silence. A Telnet line over 256 bytes gets E1.
- An HTTP query over 245 characters gets status 414 and runs nothing. A command with no
  closing & is ignored.
- An e-mail takes 3 s to send. An event within that time sends none.

The cause of a change in `history` is command, timer, pulses, schedule, digital input,
analog input, remote, mode, boot, power off or factory reset.
"""

from .board import DAEnetIP3
from .mail import Mail
from .settings import DAEnetIP3Settings

__all__ = ["DAEnetIP3", "DAEnetIP3Settings", "Mail"]
