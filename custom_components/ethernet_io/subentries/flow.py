"""Adding and changing subentries."""

from collections.abc import Collection
from typing import Any, ClassVar

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntryState,
    ConfigSubentry,
    ConfigSubentryFlow,
    SubentryFlowResult,
)
from homeassistant.const import CONF_NAME
from homeassistant.data_entry_flow import AbortFlow
from homeassistant.helpers.selector import TextSelector
import probatio

from ..coordinator import BoardCoordinator
from ..forms.fields import check_numbers
from .const import CONF_INPUT, CONF_INPUT_UNIT, CONF_KIND
from .fields import Channel
from .kinds import DEPENDS_ON, KINDS, OUTPUT_FIELDS, Kind, Settings, claims

type UserInput = dict[str, Any] | None


class SubentryFlow(ConfigSubentryFlow):
    """One form, after a menu if the type has several kinds. The kind is final."""

    kinds: ClassVar[tuple[str, ...]]
    _board: BoardCoordinator | None = None

    async def async_step_user(self, user_input: UserInput = None) -> SubentryFlowResult:
        """Ask for the kind of subentry, or for the settings of the only kind."""
        if len(self.kinds) > 1:
            return self.async_show_menu(step_id="user", menu_options=self.kinds)
        return await self._async_form(self.kinds[0], user_input)

    async def async_step_reconfigure(
        self, user_input: UserInput = None
    ) -> SubentryFlowResult:
        """Show the subentry's form, filled in."""
        kind = self._get_reconfigure_subentry().data[CONF_KIND]
        return await self._async_form(kind, user_input)

    @property
    def _subentry(self) -> ConfigSubentry | None:
        is_new = self.source != SOURCE_RECONFIGURE
        return None if is_new else self._get_reconfigure_subentry()

    async def _async_board(self) -> BoardCoordinator:
        """Return the board as it was last loaded, so an outage loses nothing typed."""
        entry = self._get_entry()
        # The last subentry that was added may still be reloading the entry.
        async with entry.setup_lock:
            if entry.state is ConfigEntryState.LOADED:
                self._board = entry.runtime_data
        if self._board is None:
            raise AbortFlow("board_not_loaded")
        return self._board

    async def _async_form(self, key: str, entered: UserInput) -> SubentryFlowResult:
        kind, board = KINDS[key], await self._async_board()
        if not all(channel.keys(board) for channel in kind.needs):
            return self.async_abort(reason="no_channels")
        errors: dict[str, str] = {}
        owner = ""
        if entered is not None:
            errors, owner = self._taken(entered)
            if not (errors := errors or _mistakes(kind, entered)):
                return self._finish(board, {CONF_KIND: key, **entered})
        elif (subentry := self._subentry) is not None:
            entered = {CONF_NAME: subentry.title, **subentry.data}
        return self.async_show_form(
            step_id=key if len(self.kinds) > 1 else "user",
            data_schema=self.add_suggested_values_to_schema(
                _schema(kind, board), entered
            ),
            errors=errors,
            description_placeholders={"owner": owner},
        )

    def _taken(self, entered: Settings) -> tuple[dict[str, str], str]:
        """Return the error for an output of another subentry, and its name."""
        entry = self._get_entry()
        owners = {key: entry.subentries[id_] for key, id_ in claims(entry).items()}
        for name in OUTPUT_FIELDS:
            owner = owners.get(entered.get(name, ""))
            if owner is not None and owner is not self._subentry:
                return {name: "claimed"}, owner.title
        return {}, ""

    def _finish(
        self, board: BoardCoordinator, data: dict[str, Any]
    ) -> SubentryFlowResult:
        title = data.pop(CONF_NAME).strip()
        if CONF_INPUT in data:
            # Two points hold only for the unit that they were given in.
            data[CONF_INPUT_UNIT] = board.values.unit_of(data[CONF_INPUT])
        if (subentry := self._subentry) is None:
            return self.async_create_entry(title=title, data=data)
        return self.async_update_and_abort(
            self._get_entry(), subentry, title=title, data=data
        )


def _schema(kind: Kind, board: BoardCoordinator) -> probatio.Schema:
    """Return a kind's form, without the fields that this board has no use for."""
    schema: dict[Any, Any] = {probatio.Required(CONF_NAME): TextSelector()}
    for name, item in kind.fields.items():
        basis = kind.fields[DEPENDS_ON.get(name, name)]
        if isinstance(basis, Channel) and not basis.keys(board):
            continue
        field = item.field(board) if isinstance(item, Channel) else item
        marker: probatio.Marker
        if name in kind.optional:
            marker = probatio.Optional(name)
        elif field.default is None:
            # Or the front end would fill in the first relay, or the lowest number.
            marker = probatio.Required(name, description={"suggested_value": ""})
        else:
            marker = probatio.Required(name, default=field.default)
        schema[marker] = field.selector
    return probatio.Schema(schema)


def _mistakes(kind: Kind, entered: Settings) -> dict[str, str]:
    """Return the first error in a filled form."""
    if not entered[CONF_NAME].strip():
        return {CONF_NAME: "no_name"}
    if errors := check_numbers(entered):
        return errors
    chosen = set()
    for name, value in entered.items():
        if isinstance(kind.fields.get(name), Channel):
            if value in chosen:
                return {name: "same_channel"}
            chosen.add(value)
    for error, holds in kind.checks.items():
        if not holds(entered):
            return {"base": error}
    return {}


class CoverFlow(SubentryFlow):
    """Garage doors, gates and blinds."""

    kinds = ("garage_door", "blind")

    async def async_step_garage_door(
        self, user_input: UserInput = None
    ) -> SubentryFlowResult:
        """Set up a door that a pulse moves."""
        return await self._async_form("garage_door", user_input)

    async def async_step_blind(
        self, user_input: UserInput = None
    ) -> SubentryFlowResult:
        """Set up a motor with a relay for each direction."""
        return await self._async_form("blind", user_input)


class MeterFlow(SubentryFlow):
    """Meters with a pulse output."""

    kinds = ("energy", "water", "gas")

    async def async_step_energy(
        self, user_input: UserInput = None
    ) -> SubentryFlowResult:
        """Set up an energy meter."""
        return await self._async_form("energy", user_input)

    async def async_step_water(
        self, user_input: UserInput = None
    ) -> SubentryFlowResult:
        """Set up a water meter."""
        return await self._async_form("water", user_input)

    async def async_step_gas(self, user_input: UserInput = None) -> SubentryFlowResult:
        """Set up a gas meter."""
        return await self._async_form("gas", user_input)


class ValveFlow(SubentryFlow):
    """Valves."""

    kinds = ("valve",)


class LightFlow(SubentryFlow):
    """Lights."""

    kinds = ("light",)


class ScaledSensorFlow(SubentryFlow):
    """Sensors on an analog input."""

    kinds = ("scaled_sensor",)


class ThermostatFlow(SubentryFlow):
    """Thermostats that run on the board."""

    kinds = ("thermostat",)


_FLOWS: dict[str, type[SubentryFlow]] = {
    "cover": CoverFlow,
    "valve": ValveFlow,
    "light": LightFlow,
    "meter": MeterFlow,
    "scaled_sensor": ScaledSensorFlow,
    "thermostat": ThermostatFlow,
}


def subentry_flows(prefixes: Collection[str]) -> dict[str, type[ConfigSubentryFlow]]:
    """Return the flows for a kind of board, whose channels have these prefixes."""
    return {
        subentry_type: flow
        for subentry_type, flow in _FLOWS.items()
        if all(
            any(prefix in prefixes for prefix in channel.prefixes)
            for channel in KINDS[flow.kinds[0]].needs
        )
    }
