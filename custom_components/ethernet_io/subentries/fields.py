"""The field for one of a board's channels."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.selector import (
    SelectOptionDict,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
)

from ..board_type import Field
from ..coordinator import BoardCoordinator
from ..localize import localize


@dataclass(frozen=True)
class Channel:
    """A field whose value is the key of one of the board's channels."""

    prefixes: tuple[str, ...]
    units: Collection[str] = ()
    """If any, the channel must measure in one of these."""

    def keys(self, board: BoardCoordinator) -> list[str]:
        """Return the board's channels that fit."""
        keys = (
            f"{p}_{n}" for p in self.prefixes for n in sorted(board.values.channels(p))
        )
        return [
            k for k in keys if not self.units or board.values.unit_of(k) in self.units
        ]

    def field(self, board: BoardCoordinator, owners: Mapping[str, str]) -> Field:
        """Return the list of those channels, under the names that the user knows.

        `owners` has the names of the other subentries, by the outputs that they own.
        """
        entities = er.async_entries_for_config_entry(
            er.async_get(board.hass), board.config_entry.entry_id
        )
        by_id = {entity.unique_id: entity for entity in entities}
        options = []
        for key in self.keys(board):
            label = _label(board, key, by_id.get(f"{board.board_id}_{key}"))
            if key in owners:
                label = localize(
                    board.hass, "common.taken_output", output=label, owner=owners[key]
                )
            options.append(SelectOptionDict(value=key, label=label))
        config = SelectSelectorConfig(options=options, mode=SelectSelectorMode.DROPDOWN)
        return Field(SelectSelector(config))


def _label(board: BoardCoordinator, key: str, entity: er.RegistryEntry | None) -> str:
    description = board.values.descriptions[key]
    if own_name := (entity and entity.name) or description.label:
        label = f"{description.channel}: {own_name}"
    else:
        label = board.name_of(key)
    return f"{label} ({unit})" if (unit := board.values.unit_of(key)) else label
