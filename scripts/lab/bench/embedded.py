"""A real Home Assistant in this process, so that a measure can look inside it."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path
import tempfile
from typing import Any

from homeassistant import bootstrap, runner
from homeassistant.config_entries import SOURCE_USER, ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from .. import DOMAIN, INTEGRATION, LabError
from ..home_assistant import prepare
from ..network import free_port


def run_inside[T](
    work: Callable[[HomeAssistant], Awaitable[T]],
    yaml: str = "",
    integration: Path = INTEGRATION,
) -> T:
    """Start Home Assistant as its own command does, and do some work. Once a process.

    Call `network.isolate` first.
    """

    async def main(config: str) -> T:
        options = runner.RuntimeConfig(config, skip_pip=True, log_no_color=True)
        hass = await bootstrap.async_setup_hass(options)
        if hass is None or hass.config.recovery_mode:
            raise LabError("Home Assistant did not start")
        await hass.async_start()
        try:
            return await work(hass)
        finally:
            await hass.async_stop(force=True)

    with tempfile.TemporaryDirectory(prefix="ethernet-io-bench-") as config:
        prepare(Path(config), free_port(), yaml, integration)
        return asyncio.run(main(config), loop_factory=runner.create_event_loop)


async def add_board(
    hass: HomeAssistant, step: str, fields: Mapping[str, Any]
) -> ConfigEntry:
    """Add a board through the config flow."""
    flow = hass.config_entries.flow
    result = await flow.async_init(DOMAIN, context={"source": SOURCE_USER})
    menus = dict.fromkeys((step.partition("_")[0], step))
    for answer in (*({"next_step_id": menu} for menu in menus), dict(fields)):
        result = await flow.async_configure(result["flow_id"], answer)
    if "result" not in result:
        raise LabError(f"cannot add {fields}: {result}")
    return result["result"]


def entity_ids(hass: HomeAssistant, entry: ConfigEntry) -> dict[str, str]:
    """Return the ids of a board's enabled entities by key, as `relay_1`."""
    entities = er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
    return {
        entity.unique_id.partition("_")[2]: entity.entity_id
        for entity in entities
        if not entity.disabled
    }
