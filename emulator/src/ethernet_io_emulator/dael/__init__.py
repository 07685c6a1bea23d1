"""DAEL, the smartDEN's language (manual, chapters 7, 8 and 15).

`parser` turns source into a tree, `compiler` checks its types and flattens it into
`code`, `lint` finds what the board accepts silently, and `machine` runs the code.
"""

from .compiler import compile_file, compile_source
from .errors import DaelError, Diagnostic
from .lint import check_source

__all__ = ["DaelError", "Diagnostic", "check_source", "compile_file", "compile_source"]
