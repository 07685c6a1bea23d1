"""With Home Assistant in German, the words inside messages and labels are German."""

from homeassistant.helpers.translation import async_get_translations
import pytest

from custom_components.ethernet_io.const import DOMAIN
from ethernet_io_emulator import ED549, DAEnetIP3, SmartDEN

from .common import act, act_on_board, add_board, add_smartden, place, raises, submit
from .subentries.common import Rig


@pytest.fixture(autouse=True)
def _german(hass):
    hass.config.language = "de"


async def shown(hass, path, placeholders):
    """Return a text as the front end puts it together."""
    texts = await async_get_translations(hass, "de", path.split(".")[0], [DOMAIN])
    return texts[f"component.{DOMAIN}.{path}"].format_map(placeholders)


async def refusal(hass, key, action):
    """Return the message with which an action fails."""
    with raises(key) as caught:
        await action
    placeholders = caught.value.translation_placeholders
    return await shown(hass, f"exceptions.{key}.message", placeholders)


async def test_the_first_form_names_the_cause(hass, emulator):
    board = await emulator.start(ED549(model="ED-560"))
    result = await submit(hass, "ed549", **place("ed549", board))
    path = f"config.error.{result['errors']['base']}"
    assert await shown(hass, path, result["description_placeholders"]) == (
        "Dieses Board wird nicht unterstützt. ED-560 hat keine Analogeingänge."
    )


async def test_a_technical_detail_is_marked_as_english(hass, emulator):
    cut = {"match": "", "find": r"(?s)Device.*", "replace": ""}
    board = await emulator.start(SmartDEN(quirks=[cut]))
    result = await submit(hass, "smartden", **place("smartden", board))
    assert result["description_placeholders"]["error"] == (
        "Technisches Detail (Englisch): the JSON page is cut short."
    )


async def test_channels_states_and_actions(hass, emulator):
    board, entry = await add_smartden(emulator, hass)

    action = act_on_board(hass, entry, "set_relays", turn_on=[9])
    assert await refusal(hass, "no_such_channel", action) == (
        "Relais 9 gibt es auf smartDEN IP-PLC nicht."
    )
    action = act(hass, entry, "program", "turn_on")
    assert "„Kein Programm“" in await refusal(hass, "program_not_obeyed", action)
    action = act_on_board(hass, entry, "get_settings", response=True)
    message = await refusal(hass, "wrong_kind_of_board", action)
    assert "„Einstellungen abrufen“" in message
    await act(hass, entry, "relay_1", "turn_on")
    board.faults.next("dropped_connection", match="Pulse1")
    action = act(hass, entry, "relay_1", "ethernet_io.pulse", duration=5)
    assert "„Relais 1“" in await refusal(hass, "outcome_unknown", action)


async def test_modes_and_settings(hass, emulator):
    board = await emulator.start(DAEnetIP3(codes={"AM0": "1", "AC0": "Pumpe"}))
    entry = await add_board(hass, "daenetip3_http", **place("daenetip3_http", board))

    action = act(hass, entry, "relay_0", "turn_on")
    assert (await refusal(hass, "board_controls", action)).startswith(
        "Relais 0 (Pumpe) ist im Modus „Ein/Aus und Digitaleingang“"
    )
    action = act_on_board(hass, entry, "set_settings", settings="AC1: Tor\nAD1: 100")
    assert (await refusal(hass, "invalid_settings", action)).endswith(
        "Zeile 2: AD1 (Verzögerung) erwartet eine ganze Zahl von 0 bis 99."
    )
    action = act_on_board(hass, entry, "set_settings", settings={"MPH": 81})
    assert "MPH (HTTP-Port)" in await refusal(hass, "cuts_connection", action)


async def test_pickers_and_a_thermostats_modes(hass, emulator):
    program = "while (1) { delay(600); }"
    rig = Rig(hass, *await add_smartden(emulator, hass, program=program))
    channels = {"setpoint": "var_f_1", "probe": "analog_8", "relay": "relay_1"}
    key = await rig.add("thermostat", "Bad", **channels)

    picker = (await rig.open_form("valve"))["data_schema"].schema["relay"]
    labels = [option["label"] for option in picker.config["options"]]
    assert labels[:2] == ["Relais 1 – belegt von Bad", "Relais 2"]  # noqa: RUF001

    action = rig.act(key, "set_temperature", temperature=20, hvac_mode="cool")
    assert "Heizbetrieb" in await refusal(hass, "no_such_mode", action)


async def test_a_language_without_texts_gets_english(hass, emulator):
    hass.config.language = "fr"
    _, entry = await add_smartden(emulator, hass)
    with raises("no_such_channel") as caught:
        await act_on_board(hass, entry, "set_relays", turn_on=[9])
    assert caught.value.translation_placeholders["what"] == "Relay 9"
