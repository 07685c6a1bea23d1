"""The IP-PLC's sisters: their pages, parameters, channels and variants."""

from datetime import datetime
import json

from defusedxml.ElementTree import fromstring
import pytest

from ethernet_io_emulator import EmulatorError, Quirk, SettingError, SmartDEN
from ethernet_io_emulator.smartden import Simulation

XML = "/current_state.xml?pw=admin"
MAXI = {"DigitalInput": 8, "AnalogInput": 8, "Relay": 8, "AnalogOutput": 2}
RELAYS = {"Output": 16, "Auto-reboot": 2}
INPUTS = {"DigitalInput": 16, "AnalogInput": 8, "TemperatureInput": 8, "Device": 2}
# The keys of each model's JSON page, in order, with their numbers of items or fields.
SHAPES = {
    "IP-16R": RELAYS | {"Device": 2},
    "IP-16R-MT": RELAYS | {"Device": 4},
    "IP-16R-MQ": RELAYS | {"Device": 4},
    "IP-Maxi": MAXI | {"Device": 3},
    "IP-Maxi-MT": MAXI | {"Device": 3},
    "IP-Maxi-MQ": MAXI | {"Device": 5},
    "IP-32IN": INPUTS,
    "Notifier": INPUTS,
    "Logger": INPUTS,
    "DAEnetIP4": {"DigitalInput": 8, "AnalogInput": 8, "Output": 16, "PWM": 2},
    "IP-Watchdog": {"Channel": 16, "Device": 2},
    "Opener": {"Main": 4, "DI": 2, "AI": 1, "TI": 1, "Relay": 2, "Device": 2},
}


@pytest.mark.parametrize("model", SHAPES)
async def test_a_sister_has_its_own_page_and_no_program(start, model):
    board, client = await start(model=model)
    shape = [(key, len(items)) for key, items in (await client.state()).items()]
    assert shape == list(SHAPES[model].items())
    assert fromstring((await client.raw(XML))[1]).tag == "CurrentState"
    assert board.model.removeprefix("smartDEN ") == model
    assert f"<title>{board.model}</title>" in (await client.raw("/"))[1]
    assert " 404 " in (await client.raw("/program.json?pw=admin&Exec=1"))[0]
    assert await client.json("/current_state.json?pw=no") == {
        "CurrentState": {"LoginKey": "50494"}
    }

    await board.reboot()
    state = json.loads(json.dumps(board.snapshot()))
    assert "program" not in state["details"]
    assert set(state["actions"]) <= {"set_counter", "web_login", "web_logout"}
    assert board.variables == {}


@pytest.mark.parametrize("model", SHAPES)
async def test_quirks_reach_every_model(start, model):
    quirk = Quirk(match="json", find="Name", replace="Nom")
    _, client = await start(model=model, quirks=[quirk])
    assert "Nom" in str(await client.state())
    assert "Nom" not in (await client.raw(XML))[1]


@pytest.mark.parametrize(
    ("model", "fragment"),
    [
        ("IP-16R", "\r\n<Relay16>\r\n  <Name>RELAY16</Name>\r\n  <State>0</State>\r\n"),
        ("IP-16R", "<RebootsNumber>0</RebootsNumber>\r\n  <LastReboot>-</LastReboot>"),
        ("IP-16R-MQ", "<Name>SD_IP-16R-MQ   </Name>"),
        ("IP-Maxi", "<Relay8>\r\n\t<Name>REL8</Name>\r\n\t<Value>0</Value>\r\n"),
        ("IP-Maxi", "<AnalogOutput2>\r\n\t<Name>2</Name>"),
        ("IP-Maxi-MQ", "<Date>05/01/2026</Date>\r\n\t<Time>12:00</Time>\r\n</Device>"),
        ("IP-32IN", "<Value>0</Value>\r\n  <Measure>0.0 V</Measure>"),
        ("IP-32IN", "<TemperatureInput8>\r\n  <Name>TI8</Name>\r\n  <Value>---<"),
        ("Notifier", "<Name>TI1</Name>\r\n  <Value>--- C</Value>\r\n</Temp"),
        ("Logger", "<Name>DIn16</Name>\r\n  <Value>0</Value>\r\n</DigitalInput16>"),
        ("Logger", "<Name>AI8</Name>\r\n  <Value>0</Value>\r\n</AnalogInput8>"),
        ("DAEnetIP4", "<Output16>\r\n  <Name>DO16</Name>\r\n  <Value>0</Value>"),
        ("DAEnetIP4", "</PWM2>\r\n</CurrentState>\r\n"),
        ("IP-Watchdog", "<RelayState>0</RelayState>\r\n</Channel1>"),
        ("Opener", "<CurrentState>\n<Main>\n"),
        ("Opener", "<Scaled_Value>0.0 V</Scaled_Value>\n</AI1>"),
    ],
)
async def test_xml(start, model, fragment):
    _, client = await start(model=model)
    assert fragment in (await client.raw(XML))[1]


@pytest.mark.parametrize(
    ("model", "query", "on"),
    [
        ("IP-16R", "Relay16=1&Relay1=1&Relay1=0&", [16]),
        ("IP-16R", "SetAll=33025", [1, 9, 16]),
        ("IP-16R", "Output1=1&Relay2=2&Relay17=1&Relay03=1&Relay=1&SetAll1=8", []),
        ("IP-16R", "Count1=1&AnalogOutput1=1&PWM1=1&Exec=1&Relay4=1", [4]),
        ("IP-Maxi", "Relay8=2&Relay9=1&Output1=1", [8]),
        ("DAEnetIP4", "Output16=1&Output2=2&Relay1=1", [2, 16]),
        ("DAEnetIP4", "SetAll=32769", [1, 16]),
        ("IP-Watchdog", "Relay3=1&Pulse4=10&SetAll=1", [3]),
        ("Opener", "R2=1&Relay1=1", [2]),
    ],
)
async def test_switching(start, model, query, on):
    board, client = await start(model=model)
    await client.state(query)
    assert client.on == on
    assert {change.cause for change in board.history} <= {"command"}


async def test_an_input_board_takes_no_parameter(start):
    _, client = await start(model="IP-32IN")
    query = "Count1=5&Relay1=1&SetAll=1&Pulse1=5&AnalogOutput1=1&Time=01:00"
    assert await client.state(query) == await client.state() != {}
    assert not any(client.board.counters.values())


@pytest.mark.parametrize(
    ("settings", "on", "seconds"),
    [
        ({"model": "IP-16R"}, [1], 2),
        ({"model": "IP-16R-MT"}, [1], 2),
        ({"model": "IP-16R-MQ"}, [2], 2),
        ({"model": "IP-16R-MQ", "pulse_parameter": "Pulse"}, [1], 2),
        ({"model": "IP-Maxi-MQ"}, [1], 2),
        ({"model": "IP-Maxi-MQ", "pulse_parameter": "PulseOn"}, [2], 2),
        ({"model": "IP-16R", "pulse_parameter": "none"}, [], 2),
        ({"model": "DAEnetIP4"}, [1], 2),
        ({"model": "DAEnetIP4", "pulse_unit": "seconds"}, [1], 20),
        ({"model": "DAEnetIP4", "pulse_unit": "milliseconds"}, [1], 0.02),
    ],
)
async def test_pulses(start, settings, on, seconds):
    _, client = await start(**settings)
    await client.state("Pulse1=20&PulseOn2=20")
    client.advance(seconds * 0.99)
    assert client.on == on
    client.advance(seconds * 0.02)
    assert client.on == []


async def test_an_off_pulse_ends_with_the_relay_on(start):
    _, client = await start(model="IP-16R-MQ")
    await client.state("SetAll=3&PulseOff1=10&PulseOff2=10&Relay2=0")
    assert client.on == []
    client.advance(1)
    assert client.on == [1]


@pytest.mark.parametrize(
    ("settings", "volts"),
    [
        ({"model": "IP-Maxi"}, [10, 0]),
        ({"model": "IP-Maxi-MT"}, [0, 10]),
        ({"model": "IP-Maxi-MQ"}, [0, 10]),
        ({"model": "IP-Maxi-MQ", "analog_output_parameter": "AnalogOutput"}, [10, 0]),
        ({"model": "IP-Maxi", "analog_output_parameter": "none"}, [0, 0]),
        ({"model": "DAEnetIP4"}, [0, 0]),
    ],
)
async def test_analog_outputs(start, settings, volts):
    board, client = await start(**settings)
    await client.state("AnalogOutput1=1023&AOS2=1023")
    assert list(board.analog_outputs.values()) == volts


async def test_pwm_is_in_percent(start):
    board, client = await start(model="DAEnetIP4")
    state = await client.state("PWM1=101&PWM2=57&PWM3=1")
    assert [row["Value"] for row in state["PWM"]] == ["0", "57"]
    assert [(x.output, x.value, x.analog) for x in board.history] == [(2, 57, True)]
    assert board.describe("analog_outputs")[1] == (
        {"number": 2, "label": "PWM2", "value": 57, "low": 0, "high": 100, "unit": "%"}
    )


async def test_any_input_of_a_daenetip4_may_be_scaled(start):
    rows = {8: {"max": 100, "label": "%RH"}}
    _, client = await start(model="DAEnetIP4", analog={8: 5}, analog_inputs=rows)
    state = await client.state("Count8=7")
    assert state["AnalogInput"][7] == (
        {"Name": "AI8", "Value": "512", "Measure": "50.0 %RH"}
    )
    assert state["DigitalInput"][7]["Count"] == "7"


async def test_probes_follow_the_voltage_inputs(start):
    board, client = await start(model="IP-32IN", analog={8: 2.5, 16: -3.5})
    board.set_input(16, True)
    board.set_input(16, False)
    state = await client.state()
    assert state["DigitalInput"][15] == {"Name": "DI16", "Value": "0", "Count": "1"}
    assert state["AnalogInput"][7]["Measure"] == "2.5 V"
    assert state["TemperatureInput"][7] == {"Name": "TI8", "Value": "-3.5 C"}
    assert [row["unit"] for row in board.describe("analog")] == ["V"] * 8 + ["°C"] * 8
    assert (board.analog[9], board.outputs) == (None, {})


@pytest.mark.parametrize(
    ("settings", "shown"),
    [
        ({"model": "Logger"}, "24.0"),
        ({"model": "Logger", "fahrenheit": True}, "75.2"),
        ({"model": "Notifier", "fahrenheit": True}, "75.2 F"),
        ({"model": "IP-32IN", "temperature_form": "degC"}, "24.0 degC"),
        ({"model": "IP-32IN", "temperature_form": "℃"}, "24.0 ℃"),
        ({"model": "IP-32IN", "temperature_form": "℃", "fahrenheit": True}, "75.2 ℉"),
    ],
)
async def test_temperature_forms(start, settings, shown):
    _, client = await start(analog={9: 24}, **settings)
    assert (await client.state())["TemperatureInput"][0]["Value"] == shown


async def test_optional_fields(start):
    _, client = await start(
        model="DAEnetIP4", show_count=False, show_measure=False, device_fields=["mac"]
    )
    state = await client.state()
    assert list(state["DigitalInput"][0]) == ["Name", "Value"]
    assert list(state["AnalogInput"][0]) == ["Name", "Value"]
    assert state["Device"] == {"MAC": client.board.mac}


async def test_keys_in_title_case(start):
    _, client = await start(model="IP-16R-MQ", title_case_keys=True)
    state = await client.state()
    assert list(state) == ["Output", "Auto-Reboot", "Device"]
    assert list(state["Device"]) == ["Name", "Mac", "Date", "Time"]


async def test_firmware_without_json(start):
    _, client = await start(model="IP-Watchdog", json_pages=False)
    assert " 404 " in (await client.raw("/current_state.json?pw=admin"))[0]
    assert " 200 " in (await client.raw(XML))[0]


async def test_the_clock_is_set_for_one_board_only(start):
    board, client = await start(model="IP-16R-MT")
    await client.state("Date=28/02/2028&Time=23:59&Date=30/02/2028&Time=24:00&Time=1:1")
    client.advance(60)
    device = (await client.state())["Device"]
    assert (device["Date"], device["Time"]) == ("29/02/2028", "00:00")
    assert board.clock.wall() == datetime(2026, 1, 5, 12, 1)


@pytest.mark.parametrize(
    ("model", "name"), [("IP-16R-MQ", "My pump"), ("IP-16R-MT", "RELAY9")]
)
async def test_descriptions(start, model, name):
    _, client = await start(model=model)
    state = await client.state("Description9=My%20pump&Description9=Too+long")
    assert state["Output"][8]["Name"] == name


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        ("IP-17R", {}, "model: unknown value 'IP-17R'; did you mean ip_16r"),
        ("smartDEN", {}, "model: unknown value 'smartDEN'"),
        ("IP-16R", {"relays": {17: {}}}, "relays.17: 17 is not between 1 and 16"),
        ("IP-16R", {"relays": {1: {"di": 1}}}, "relays.1.di: .*IP-16R has no such"),
        ("IP-16R", {"inputs": {1: True}}, "inputs.1: there is no input 1"),
        ("IP-32IN", {"relays": {1: {}}}, "relays.1: .*IP-32IN has no such"),
        ("IP-Maxi", {"relays": {1: {"ai_plus": 9}}}, "9 is not between 0 and 8"),
        ("IP-Maxi", {"program": "REL1 = 1;"}, "program: only the IP-PLC"),
        ("IP-Maxi", {"variables": {"VAR_I1": 1}}, "variables: only the IP-PLC"),
        ("DAEnetIP4", {"analog_outputs": {1: {"units": 101}}}, "between 0 and 100"),
    ],
)
def test_wrong_settings(model, settings, message):
    with pytest.raises(SettingError, match=message):
        SmartDEN(model=model, **settings)


def test_a_sister_takes_no_program_from_python():
    with pytest.raises(EmulatorError, match="only the IP-PLC"):
        Simulation("REL1 = 1;", model="IP-Maxi")
    with pytest.raises(EmulatorError, match="only the IP-PLC"):
        SmartDEN(model="IP-16R").set_variable("VAR_I1", 1)
