"""The settings that every board has. Each is a keyword and a rig file key."""

from dataclasses import dataclass, field
from typing import Annotated

from .faults import FaultSettings
from .quirks import Quirk
from .schema import Matches, Range

Port = Annotated[int, Range(0, 65535)]
Name = Annotated[
    str,
    Matches(r"(?!\.+$)[^/\x00-\x1f]{1,64}", "1 to 64 characters without a slash"),
]
Mac = Annotated[
    str,
    Matches(r"(?i)([0-9a-f]{2}[:-]){5}[0-9a-f]{2}", "a MAC such as E8:EA:DA:00:00:01"),
]


@dataclass(kw_only=True)
class Settings:
    """A board's subclass adds its own fields and may change these defaults."""

    name: Name | None = None
    """By default the kind. A rig numbers further boards of a kind: KIND-2 and so on."""
    host: str = "127.0.0.1"
    ports: dict[str, Port] = field(default_factory=dict)
    mac: Mac | None = None
    """By default one that no other board of this process has."""
    password: str = ""
    inputs: dict[int, bool] = field(default_factory=dict)
    analog: dict[int, float | None] = field(default_factory=dict)
    faults: FaultSettings = field(default_factory=FaultSettings)
    quirks: list[Quirk] = field(default_factory=list)
    keep: Annotated[int, Range(1, 100_000_000)] = 5000
    """How many commands and output changes the board remembers."""
