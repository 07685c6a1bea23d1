"""Adding and changing subentries."""

from collections.abc import Collection
from typing import Any, ClassVar, override

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntryState,
    ConfigSubentry,
    ConfigSubentryFlow,
    SubentryFlowResult,
)
from homeassistant.const import CONF_NAME
from homeassistant.data_entry_flow import AbortFlow
from homeassistant.helpers.selector import BooleanSelector, TextSelector
import probatio

from ..coordinator import BoardCoordinator
from ..forms.fields import check_numbers
from .const import (
    CONF_INPUT,
    CONF_INPUT_LOW,
    CONF_INPUT_UNIT,
    CONF_KIND,
    CONF_PROBE,
    CONF_RELAY,
)
from .fields import Channel
from .kinds import KINDS, OUTPUT_FIELDS, Kind, Settings, claims
from .thermostat_program import program_for

type UserInput = dict[str, Any] | None

CONF_INSIST = "insist"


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
        owners, owner = self._owners(), ""
        if entered is not None:
            data = {CONF_KIND: key, **entered}
            insists = data.pop(CONF_INSIST, False)
            if CONF_INPUT_LOW in data:
                # Two points hold only for the unit that they were given in.
                data[CONF_INPUT_UNIT] = board.values.unit_of(data[CONF_INPUT])
            if taken := [n for n in OUTPUT_FIELDS if entered.get(n) in owners]:
                errors, owner = {taken[0]: "claimed"}, owners[entered[taken[0]]]
            errors = errors or _mistakes(kind, entered)
            if not (errors or insists):
                errors = _doubts(kind, data, board)
            if not errors:
                return self._finish(data)
        elif (subentry := self._subentry) is not None:
            entered = {CONF_NAME: subentry.title, **subentry.data}
        return self.async_show_form(
            step_id=key if len(self.kinds) > 1 else "user",
            data_schema=self.add_suggested_values_to_schema(
                self._schema(kind, board, errors.get("base") in kind.doubts), entered
            ),
            errors=errors,
            description_placeholders={"owner": owner} | self._placeholders(board),
        )

    def _placeholders(self, board: BoardCoordinator) -> dict[str, str]:
        """Return what else a form's texts name."""
        return {}

    def _owners(self) -> dict[str, str]:
        """Return the names of the other subentries, by the outputs that they own."""
        entry = self._get_entry()
        owners = {key: entry.subentries[id_] for key, id_ in claims(entry).items()}
        return {k: v.title for k, v in owners.items() if v is not self._subentry}

    def _finish(self, data: Settings) -> SubentryFlowResult:
        data = dict(data)
        title = data.pop(CONF_NAME).strip()
        if (subentry := self._subentry) is None:
            return self.async_create_entry(title=title, data=data)
        return self.async_update_and_abort(
            self._get_entry(), subentry, title=title, data=data
        )

    def _schema(
        self, kind: Kind, board: BoardCoordinator, is_query: bool
    ) -> probatio.Schema:
        """Return a kind's form, without the fields that this board has no use for."""
        schema: dict[Any, Any] = {}
        if is_query:
            schema[probatio.Optional(CONF_INSIST)] = BooleanSelector()
        schema[probatio.Required(CONF_NAME)] = TextSelector()
        owners = self._owners()
        for name, item in kind.fields.items():
            basis = kind.fields[kind.depends_on.get(name, name)]
            if isinstance(basis, Channel) and not basis.keys(board):
                continue
            if self._subentry is not None and name in kind.only_when_new:
                continue
            field = item.field(board, owners) if isinstance(item, Channel) else item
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


def _doubts(kind: Kind, data: Settings, board: BoardCoordinator) -> dict[str, str]:
    """Return the query about what is probably a mistake."""
    for error, holds in kind.doubts.items():
        if holds(data, board.values):
            return {"base": error}
    return {}


class CoverFlow(SubentryFlow):
    """Garage doors, gates and blinds."""

    kinds = ("garage_door", "blind", "blind_with_direction")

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

    async def async_step_blind_with_direction(
        self, user_input: UserInput = None
    ) -> SubentryFlowResult:
        """Set up a motor with a power relay and a changeover relay."""
        return await self._async_form("blind_with_direction", user_input)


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


class ButtonFlow(SubentryFlow):
    """Wall buttons."""

    kinds = ("button",)

    @override
    def _placeholders(self, board: BoardCoordinator) -> dict[str, str]:
        return {"interval": f"{board.poller.interval:g}"}


class ScaledSensorFlow(SubentryFlow):
    """Sensors on an analog input."""

    kinds = ("scaled_sensor",)


class ThermostatFlow(SubentryFlow):
    """Thermostats that run on the board."""

    kinds = ("thermostat",)
    _data: Settings

    @override
    def _finish(self, data: Settings) -> SubentryFlowResult:
        """Offer a program first, if the board has none."""
        assert self._board is not None
        values, self._data = self._board.values, data
        if values.data.get("program_state") != "not_defined":
            return super()._finish(data)
        program = program_for(data, values.unit_of(data[CONF_PROBE]))
        return self.async_show_form(
            step_id="program", description_placeholders={"program": program}
        )

    async def async_step_program(
        self, user_input: UserInput = None
    ) -> SubentryFlowResult:
        """Finish, unless another subentry has taken the relay meanwhile."""
        if self._data[CONF_RELAY] in self._owners():
            return await self._async_form("thermostat", dict(self._data))
        return super()._finish(self._data)


_FLOWS: dict[str, type[SubentryFlow]] = {
    "cover": CoverFlow,
    "valve": ValveFlow,
    "light": LightFlow,
    "button": ButtonFlow,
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
