"""The memory of this process, as Linux, the C library and SQLite count it."""

import _sqlite3
import ctypes
import gc
from pathlib import Path
import re

MEGABYTE = 1e6


class _MallocInfo(ctypes.Structure):
    """The `struct mallinfo2` of glibc."""

    _fields_ = tuple(
        (name, ctypes.c_size_t)
        for name in (
            *("arena", "ordblks", "smblks", "hblks", "hblkhd"),
            *("usmblks", "fsmblks", "uordblks", "fordblks", "keepcost"),
        )
    )


def _status_megabytes(field: str) -> float:
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    (kibibytes,) = re.findall(rf"^{field}:\s*(\d+) kB", status, re.MULTILINE)
    return int(kibibytes) * 1024 / MEGABYTE


def resident_megabytes() -> float:
    """Collect garbage, and return the size of the process."""
    gc.collect()
    return _status_megabytes("VmRSS")


def breakdown() -> dict[str, float]:
    """Return the megabytes of the process, and of each part that this system tells."""
    parts = {
        "process": resident_megabytes(),
        "mapped files": _status_megabytes("RssFile"),
    }
    sqlite = 0.0
    library = ctypes.CDLL(getattr(_sqlite3, "__file__", None))
    if memory_used := getattr(library, "sqlite3_memory_used", None):
        memory_used.restype = ctypes.c_int64
        sqlite = parts["SQLite, mostly its page cache"] = memory_used() / MEGABYTE
    if mallinfo := getattr(ctypes.CDLL(None), "mallinfo2", None):
        mallinfo.restype = _MallocInfo
        info = mallinfo()
        in_use = (info.uordblks + info.hblkhd) / MEGABYTE
        parts["malloc, otherwise in use"] = in_use - sqlite
        parts["malloc, freed and kept"] = info.fordblks / MEGABYTE
    return parts
