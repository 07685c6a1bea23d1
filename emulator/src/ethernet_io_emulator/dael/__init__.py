"""DAEL, the smartDEN's language (manual, chapters 7, 8 and 15).

`parser` turns source into a tree, `compiler` checks its types and flattens it into
`code`, `lint` finds what the board accepts silently, and `machine` runs the code.

The manual's grammar figure is missing, and its text leaves these points open. Under
each choice is a line that would settle it in a real board's Program Editor.

- Up to 500 statements run in an instant, then the program waits 0.1 s. A loop that
  changes nothing sleeps, and reacts at once. A real board takes about 100 ms to react.
      TIMER = 10; while (TIMER != 0) VAR_I1 = VAR_I1 + 1;
- A TIMER that a loop keeps rewriting runs from the loop's last round. That is up to
  0.1 s before the input changed.
      while (1) if (DIN1) TIMER = 100;
- Division by zero and float overflow end in state 4.
      VAR_F1 = 1.0 / VAR_F2;
- && and || skip their right side, as in C.
      VAR_I1 = 0 && 1 / VAR_I2;
- A counter, TIMER or constant from 2**31 on is negative in an expression.
      CNT1 = 4294967295; VAR_I1 = CNT1 < 0;
- A wrong type is an error before the program starts.
      VAR_I1 = 1.5 % 2;
- A number with leading zeros is decimal.
      VAR_I1 = 010;
- `delay` takes any numeric expression, and does not wait for 0 or less.
      delay(VAR_I1 - 1);
- An empty statement is accepted.
      while (DIN1 == 0);
- Statements nest 64 deep, and so do parentheses and minus signs. A chain of `else if`
  is one level. The board's limit is unpublished.
- The 10,000 characters include comments, and a line ending counts as one. Compare the
  editor's "Characters left".
"""

from .compiler import compile_file, compile_source
from .errors import DaelError, Diagnostic
from .lint import check_source

__all__ = ["DaelError", "Diagnostic", "check_source", "compile_file", "compile_source"]
