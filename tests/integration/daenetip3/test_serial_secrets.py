"""The user info and the query of a serial URL are never shown."""

import json
import logging
import traceback
from urllib.parse import unquote

from homeassistant.config_entries import ConfigEntryState
from homeassistant.exceptions import HomeAssistantError
import pytest
from pytest_homeassistant_custom_component.components.diagnostics import (
    get_diagnostics_for_config_entry,
)
import serialx

from tests.integration.common import HOST, act, add_board, submit, until_state

from .common import start

FORM = "daenetip3_serial"
SECRETS = ("alice", "hunter", "sesame")


@pytest.fixture(autouse=True)
def _log_holds_no_secret(caplog):
    caplog.set_level(logging.DEBUG)
    # Its mock logs what is stored, which Home Assistant's real storage does not.
    caplog.set_level(logging.INFO, "pytest_homeassistant_custom_component")
    caplog.handler.setLevel(logging.DEBUG)
    yield
    assert_clean(*map(logging.Formatter().format, caplog.get_records("call")))


def assert_clean(*shown):
    for text in shown:
        assert not [secret for secret in SECRETS if secret in str(text).lower()], text


@pytest.fixture
async def added(emulator, hass):
    """Add a board whose unencrypted socket stands in for a serial server."""
    board = await start(emulator, rc4=False)
    url = f"socket://alice:Hunter2@{HOST}:{board.ports['tcp']}/?key=Sesame%2B="
    return board, await add_board(hass, FORM, device=url)


async def test_diagnostics_tell_only_where_the_port_is(hass, hass_client, added):
    board, entry = added
    await act(hass, entry, "relay_0", "turn_on")
    assert board.outputs[0]
    found = await get_diagnostics_for_config_entry(hass, hass_client, entry)
    assert found["data"]["device"] == (
        f"socket://**REDACTED**@{HOST}:{board.ports['tcp']}/?**REDACTED**"
    )
    assert_clean(json.dumps(found), entry.title, hass.states.async_all())


async def test_port_that_fails_later(hass, hass_client, added, monkeypatch):
    board, entry = added

    async def refuse(loop, factory, url, *args, **kwargs):
        raise serialx.SerialException(f"{url!r} is gone") from KeyError(unquote(url))

    monkeypatch.setattr(serialx, "create_serial_connection", refuse)
    await board.reboot()
    with pytest.raises(HomeAssistantError) as caught:
        await act(hass, entry, "relay_0", "turn_on")
    assert_clean(traceback.format_exception(caught.value))
    await until_state(hass, entry, "relay_0", "unavailable")

    await hass.config_entries.async_reload(entry.entry_id)
    assert entry.state is ConfigEntryState.SETUP_RETRY
    assert "is gone" in entry.reason
    found = await get_diagnostics_for_config_entry(hass, hass_client, entry)
    assert_clean(
        json.dumps(found), entry.reason, entry.error_reason_translation_placeholders
    )


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        (f"socket://alice:Hunter2@{HOST}?key=Sesame", "expected both host and port"),
        (f"rfc2217://{HOST}/?password=Hunter2#Sesame", "expected both host and port"),
        (f"socket://alice:Hunter2/Sesame@{HOST}:1", "Port could not be cast"),
        (f"socket://alice:Hunter2?Sesame@{HOST}:1", "Port could not be cast"),
        (f"socket://{HOST}?password=Hunter2@Sesame", "expected both host and port"),
        (f"socket://alice:[Hunter2]@{HOST}:1", "cannot be opened"),
        (f"nonsense://alice:Hunter2@{HOST}", "No handler"),
        ("ipether232://rs232/none?key=Sesame", "no ipEther232.IO is set up"),
        (f"{HOST}:6053/?key=Sesame", "must begin with a scheme"),
        (f"alice:Hunter2@{HOST}:1", "must begin with a scheme"),
    ],
    ids=range(10),
)
async def test_form_explains_a_bad_url(hass, added, url, cause):
    result = await submit(hass, FORM, device=url)
    assert result["errors"] == {"base": "cannot_connect"}
    assert cause in result["description_placeholders"]["error"]
    assert_clean(result["description_placeholders"])


async def test_path_of_a_local_port_is_shown_whole(hass):
    path = "/dev/serial/by-path/platform-absent@0-port0"
    result = await submit(hass, FORM, device=path)
    assert path in result["description_placeholders"]["error"]
