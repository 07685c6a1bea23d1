"""The ipcas ipEther232.IO.

Where the manual is silent, the emulator does this:

- A datagram holds one command of at most 128 bytes, in any letter case. Replies have no
  terminator, apart from the lines of the help text.
- A wrong password, a fifth client, an exclusive connection and a value out of range all
  get `error`.
- A client is a host and a source port. Data goes there, and serial data is taken only
  from there.
- The reply to RC repeats the argument. Its subtraction stops at 0.
- As outputs, pins 0 and 1 raise events and count like inputs. `Output` ends a pulse.
  `HasOutput 0` and a reboot switch both off.
- A reboot loses the clients, counters, numbers and buffers.
- Received data leaves after RXRate or CharTimeout, or once 1024 bytes are together.
- Without fire-and-forget, one message at a time is repeated every RXRate until it is
  acknowledged. A repeat may have grown. Any datagram but an exact acknowledgement goes
  out on the serial line.
- An overrun loses the newest bytes, and the next new message carries the flag.
"""

from .board import IpEther232

__all__ = ["IpEther232"]
