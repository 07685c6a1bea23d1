"""The errors that the emulator raises for bad input."""

# The exit status after Ctrl-C, as shells report it.
INTERRUPTED = 130


class EmulatorError(Exception):
    """A request of the user's cannot be carried out; the message says why."""


class SettingError(EmulatorError, ValueError):
    """An invalid value; `path` locates it in nested tables and lists."""

    def __init__(self, cause: str, *path: str | int) -> None:
        """Initialize with the cause and the value's path."""
        super().__init__(f"{'.'.join(map(str, path))}: {cause}" if path else cause)
        self.cause = cause
        self.path = path
