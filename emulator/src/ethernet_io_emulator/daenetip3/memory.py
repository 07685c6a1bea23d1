"""The settings that the board keeps through a power cut."""

from collections.abc import Mapping

from ..errors import SettingError
from ..schema import inside
from .codes import INPUTS, PASSWORDS, READ_ONLY, RESTART, V2, WIFI, Code, all_codes
from .settings import Codes, DAEnetIP3Settings

WEP_MODES = ("0", "1")

# WOD makes the WPA key from the stored password, so one must fit in beforehand.
_WEP_MODE_LENGTHS = (5, *range(8, 16))


class Memory:
    """Stored values by function code, formatted as the board reports them."""

    def __init__(self, settings: DAEnetIP3Settings) -> None:
        """Start with the factory settings, then apply the user's."""
        self._wifi = settings.wifi
        self._codes = all_codes(line_codes_from_one=settings.line_codes_from_one)
        self._values = {
            **{name: x.default for name, x in self._codes.items() if x.default},
            **dict.fromkeys(PASSWORDS, settings.password),
            "MFV": settings.firmware,
            "SAD": f"{settings.address:02X}",
            "ME4": f"{settings.rc4:d}",
            "S16": f"{settings.crc:d}",
        }
        with inside("codes"):
            self.store(self.parse(settings.codes))
        self.boot()

    def __getitem__(self, name: str) -> str:
        """Return a stored value."""
        return self._values[name]

    def of(self, family: str, channel: int) -> str:
        """Return a channel's stored value."""
        return self._values[f"{family}{channel:X}"]

    def in_effect(self, name: str) -> str:
        """Return the value in effect; a newly stored one may await a restart."""
        waits = RESTART in self._codes[name].traits
        return (self._at_boot if waits else self._values)[name]

    def find(self, name: str) -> Code | None:
        """Return a code, if this model and firmware have it."""
        code = self._codes.get(name)
        if (
            code is None
            or (WIFI in code.traits and not self._wifi)
            or (V2 in code.traits and self["MFV"].startswith("1."))
        ):
            return None
        return code

    def snapshot(self) -> dict[str, str]:
        """Return every setting that a command can change on this board."""
        return {
            name: value
            for name, value in self._values.items()
            if (code := self.find(name)) and READ_ONLY not in code.traits
        }

    def parse(self, codes: Codes) -> dict[str, str]:
        """Return a user's table of settings as the board would store it."""
        changes = {}
        for key, value in codes.items():
            with inside(key):
                if (code := self.find(key.upper())) is None:
                    raise SettingError("this model and firmware have no such code")
                if not (code.format and code.default):
                    raise SettingError("this code is not a stored setting")
                data = value if isinstance(value, str) else f"{value:.15g}"
                changes[code.name] = code.format.parse(data)
        return changes

    def store(self, changes: Mapping[str, str]) -> None:
        """Store well-formed values, all or none."""
        values = self._values | dict(changes)
        for channel in INPUTS:
            _check_thresholds(values, channel)
        if (
            "WEP" in changes
            and values["WOD"] in WEP_MODES
            and len(values["WEP"]) not in _WEP_MODE_LENGTHS
        ):
            raise SettingError("WEP takes 5, or 8 to 15 characters while WOD is 0 or 1")
        self._values = values

    def boot(self) -> None:
        """Apply the settings that need a restart."""
        self._at_boot = dict(self._values)

    def load_defaults(self) -> None:
        """Return every writable setting to its factory value."""
        for name, code in self._codes.items():
            if code.default and READ_ONLY not in code.traits:
                self._values[name] = code.default


def _check_thresholds(values: Mapping[str, str], n: int) -> None:
    low, low_band, high, high_band = (
        int(values[f"{family}{n}"]) for family in ("CL", "CO", "CH", "CG")
    )
    if not (
        low - low_band > 0
        and high - high_band > low + low_band
        and high + high_band < 1023
    ):
        raise SettingError(
            f"the thresholds must keep CL{n} - CO{n} > 0, "
            f"CH{n} - CG{n} > CL{n} + CO{n} and CH{n} + CG{n} < 1023"
        )
