"""The errors that the emulator raises for bad input."""


class EmulatorError(Exception):
    """Something that the user asked for cannot be done; the message says why."""


class SettingError(EmulatorError, ValueError):
    """A value is wrong; `path` leads to it through nested tables and lists."""

    def __init__(self, cause: str, *path: str | int) -> None:
        """Name the cause and where it lies."""
        super().__init__(f"{'.'.join(map(str, path))}: {cause}" if path else cause)
        self.cause = cause
        self.path = path
