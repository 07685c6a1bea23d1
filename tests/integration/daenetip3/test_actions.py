"""Configuring channels and links, and backing up and restoring."""

import json
from pathlib import Path

from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
from homeassistant.util.yaml import load_yaml_dict
import probatio
import pytest

from custom_components import ethernet_io
from custom_components.ethernet_io.boards.daenetip3 import box_to_box
from custom_components.ethernet_io.const import DOMAIN
from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from tests.integration.common import act_on_board, device_id, raises, until
from tests.protocol.daenetip3.test_backup import SAMPLE

from .common import add, lose, start, writes

CONFIGURE = ("configure_output", "configure_input", "configure_analog_input")


async def set_settings(hass, entry, settings=None, **data):
    if settings is not None:
        data["settings"] = settings
    said = await act_on_board(hass, entry, "set_settings", response=True, **data)
    return said["written"]


async def get_settings(hass, entry):
    return await act_on_board(hass, entry, "get_settings", response=True)


async def test_configure_channels(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board, "http")
    output = {"mode": "pulses_schedule", "on_time": 2.0, "off_time": "3", "delay": 5}
    output |= {"time_unit": "minutes", "time_1": "06:30", "time_2": "22:00:00"}
    limits = {"low_threshold": 800, "high_threshold": 900, "low_hysteresis": 20}

    for action, data in zip(
        CONFIGURE,
        (
            {"channel": 12, "description": "Lawn", **output},
            {"channel": 1, "mode": "falling", "output": 11, "remote": True},
            {"channel": 7, "mode": "acc", "preset": "lm335z", "label": "K", **limits},
        ),
        strict=True,
    ):
        await act_on_board(hass, entry, action, **data)

    assert " ".join(writes(board)) == (
        "ANC=2 AFC=3 ATC=1 A1C=06:30:00 A2C=22:00:00 ACC=Lawn AMC=D BP1=B BR1=1 BM1=2 "
        "CH7=900 CL7=800 CI7=-273.00 CA7=178.00 CS7=K CO7=20 CM7=4"
    )
    board.commands.clear()
    for data in ({"channel": 16}, {"channel": 0, "description": "a;YDF=1"}):
        with pytest.raises(probatio.Invalid, match="expected a"):
            await act_on_board(hass, entry, "configure_output", **data)
    with raises("nothing_to_set"):
        await act_on_board(hass, entry, "configure_input", channel=0)
    assert writes(board) == []


async def test_forms_match_the_schemas_and_only_admins_may_call(
    hass, emulator, hass_read_only_user
):
    entry = await add(hass, await start(emulator), "http")
    device = {"device_id": device_id(hass, entry)}
    forms = load_yaml_dict(Path(ethernet_io.__file__).with_name("services.yaml"))
    services = hass.services.async_services_for_domain(DOMAIN)
    link = {"input": 0, "trigger": "low", "target": "x", "output": 0}
    calls = {name: {"channel": 0} for name in CONFIGURE} | {"link_boards": link}

    for name in (*calls, "get_settings", "set_settings", "factory_reset"):
        schema, data = services[name].schema, device | calls.get(name, {})
        assert forms[name]["fields"].keys() == set(map(str, schema.schema))
        for field, form in forms[name]["fields"].items():
            (selector,) = (config or {} for config in form["selector"].values())
            ends = [selector[end] for end in ("min", "max") if end in selector]
            for value in (*ends, *selector.get("options", ())):
                schema(data | {field: value})
        with pytest.raises(Unauthorized):
            await hass.services.async_call(
                DOMAIN,
                name,
                data,
                blocking=True,
                context=Context(user_id=hass_read_only_user.id),
                return_response=name == "get_settings",
            )


async def test_a_relay_of_a_subentry_is_not_handed_to_the_boards_logic(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board, "http")
    flows = hass.config_entries.subentries
    form = await flows.async_init((entry.entry_id, "cover"), context={"source": "user"})
    await flows.async_configure(form["flow_id"], {"next_step_id": "blind"})
    relays = {"open_relay": "relay_0", "close_relay": "relay_1"}
    await flows.async_configure(form["flow_id"], {"name": "Blind", **relays})
    await hass.async_block_till_done()

    with raises("claimed"):
        await set_settings(hass, entry, {"AC5": "a", "AM1": "on_off_schedule"})
    assert writes(board) == []


async def test_link_boards(hass, emulator):
    house = await start(emulator, codes={"MIP": "10.0.0.1"})
    barn = await start(emulator, codes={"MIP": "10.0.0.2", "MPL": "2000"})
    source, target = await add(hass, house, "http"), await add(hass, barn, "http")

    async def link(to=target, **data):
        await act_on_board(
            hass, source, "link_boards", target=device_id(hass, to), **data
        )

    await link(input=3, trigger="rising", output=12, slot=2)
    await link(input=0, trigger="low", output=13, behaviour="timer")
    house.set_input(3, True)
    house.set_raw(0, 600)
    await until(lambda: barn.outputs[12] and barn.outputs[13])
    assert (house.codes["MSR"], house.codes["MPR"]) == ("10.0.0.2", "2001")

    with raises("link_to_itself"):
        await link(source, input=0, trigger="low", output=0)
    house.configure({"MSR": "10.0.0.9"})
    with raises("linked_elsewhere"):
        await link(input=1, trigger="falling", output=0)
    assert writes(barn) == ["AMC=4", "AMD=I"]


async def test_each_sender_gets_a_slot_of_its_own(hass, emulator, monkeypatch):
    monkeypatch.setattr(box_to_box, "SLOTS", 2)
    barn, *senders = [
        await start(emulator, codes={"MIP": f"10.0.0.{n}"}) for n in range(1, 5)
    ]
    target, *entries = [await add(hass, board, "http") for board in (barn, *senders)]
    link = {"input": 0, "trigger": "rising", "target": device_id(hass, target)}

    for n in range(2):
        await act_on_board(hass, entries[n], "link_boards", output=n, **link)
        senders[n].set_input(0, True)
        assert barn.outputs[n]
    with raises("no_free_slot"):
        await act_on_board(hass, entries[2], "link_boards", output=2, **link)

    assert writes(senders[2]) == []
    await senders[1].stop()
    await act_on_board(hass, entries[2], "link_boards", output=2, **link)
    assert senders[2].codes["MPR"] == "1006"


@pytest.mark.parametrize("transport", ["tcp", "http"])
async def test_backup_factory_reset_restore(hass, emulator, transport):
    board = await start(emulator, wifi=True, factory_reset_seconds=3600)
    factory = dict(board.codes)
    entry = await add(hass, board, transport)
    await set_settings(hass, entry, SAMPLE.read_text(), confirm=True)
    configured, saved = dict(board.codes), await get_settings(hass, entry)
    assert saved["settings"] == json.loads(SAMPLE.read_text())["settings"]
    assert "admin" not in str(saved)

    with raises("reset_unconfirmed"):
        await act_on_board(hass, entry, "factory_reset")
    assert board.codes == configured
    await act_on_board(hass, entry, "factory_reset", confirm=True)
    assert board.codes == factory != configured
    written = await set_settings(hass, entry, saved, confirm=True)

    assert board.codes == configured
    assert set(written) == {c for c in factory if factory[c] != configured[c]}


async def test_nothing_is_written_unless_all_is_valid_and_confirmed(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board, "http")

    for key, settings in {
        "invalid_settings": "AC0: a\nAD0: 100",
        "invalid_value": {"AC0": "a", "CL0": 700},
        "cuts_connection": {"AC0": "a", "MIP": "10.0.0.2"},
        "settings_or_file": None,
    }.items():
        with raises(key):
            await set_settings(hass, entry, settings)
    assert writes(board) == []

    assert await set_settings(hass, entry, {"MIP": "192.168.0.100"}) == []
    cloned = await set_settings(hass, entry, SAMPLE.read_text(), keep_connection=True)
    assert "AC0" in cloned
    assert board.codes["SBR"] == "9600"


async def test_settings_from_a_file(hass, emulator, tmp_path):
    board = await start(emulator)
    entry = await add(hass, board, "http")
    (saved := tmp_path / "board.yaml").write_text("ac0: Gate\r\n", encoding="utf-16")

    with raises("file_not_allowed"):
        await set_settings(hass, entry, file=str(saved))
    hass.config.allowlist_external_dirs = {str(tmp_path)}
    with raises("file_unreadable"):
        await set_settings(hass, entry, file=str(tmp_path))
    with raises("file_missing"):
        await set_settings(hass, entry, file=str(tmp_path / "none"))

    assert await set_settings(hass, entry, file=str(saved)) == ["AC0"]


@pytest.mark.parametrize("transport", ["tcp", "http"])
async def test_cut_short_and_no_password_shows(hass, emulator, transport, caplog):
    board = await start(emulator)
    entry = await add(hass, board, transport)
    caplog.set_level("INFO", "homeassistant.core")
    caplog.set_level("DEBUG", "custom_components.ethernet_io")
    lose(board, "garbage", "MSP=hunter2")
    lose(board, "lost_request", "MPW=hunter2")
    settings = {"AC0": "Gate", "MSP": "hunter2", "MPW": "hunter2", "MPT": "hunter2"}

    with raises("cut_short") as caught:
        await set_settings(hass, entry, settings, confirm=True)

    told = "Written: AC0, MSP. May have been written: MPW. Not written: MPT"
    assert told in str(caught.value)
    shown = str(await async_get_config_entry_diagnostics(hass, entry))
    assert "MSP=**REDACTED**" in shown
    assert "MSP=**REDACTED**" in caplog.text
    assert not any(part in shown + caplog.text for part in ("hunt", "ter2", "admin&"))
