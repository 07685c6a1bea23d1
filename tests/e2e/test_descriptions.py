"""A name or unit that changes on a board changes in place.

This clears a private cache of Home Assistant's entities, so it is tried on the newest
version too. `tests/integration` does so on the oldest.
"""

from ethernet_io_emulator import DAEnetIP3
from lab import DOMAIN, HOST
from lab.home_assistant import home_assistant

from .common import run_isolated


async def rename_an_input(config):
    async with DAEnetIP3() as board, home_assistant(config) as api:
        fields = {"host": HOST, "port": board.ports["http"]}
        entry = await api.add_board("daenetip3_http", fields)
        sensor = (await api.entities(entry))["analog_0"]
        registered = await api.ask("config/entity_registry/get", entity_id=sensor)
        settings = {"channel": 0, "preset": "hih_4000", "description": "Cellar"}
        await api.request(
            "POST",
            f"services/{DOMAIN}/configure_analog_input",
            {"device_id": registered["device_id"], **settings},
        )
        shown = (await api.request("GET", f"states/{sensor}"))["attributes"]
        assert shown["friendly_name"] == "DAEnetIP3 Cellar"
        assert (shown["device_class"], shown["unit_of_measurement"]) == (
            "humidity",
            "%",
        )


def test_name_and_unit_follow_the_board(tmp_path):
    run_isolated(rename_an_input, tmp_path)
