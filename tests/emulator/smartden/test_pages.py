"""The pages, against the manual's figures, and the parameters of its tables."""

from datetime import datetime

from hypothesis import given, strategies as st
import pytest

from ethernet_io_emulator import ManualClock, SmartDEN
from ethernet_io_emulator.listeners import HttpRequest

IDLE = "while (1) {}"
UNIT = {n: {"max": 1023, "label": "Unit"} for n in range(1, 5)}


async def test_json_is_figure_10_3(start):
    _, client = await start(
        mac="E8:EA:DA:00:00:00", analog_inputs=UNIT, program="VAR_I1 = 1;"
    )
    client.advance(185)
    assert await client.state() == {
        "DigitalInput": [
            {"Name": f"DIN{n}", "Value": "0", "Count": "0"} for n in range(1, 9)
        ],
        "AnalogInput": [
            *({"Name": f"AIN{n}", "Value": "0", "Measure": "0.0 Unit"} for n in UNIT),
            *({"Name": f"TIN{n}", "Value": "838", "Measure": "---"} for n in UNIT),
        ],
        "Relay": [{"Name": f"REL{n}", "Value": "0"} for n in range(1, 9)],
        "AnalogOutput": [
            {"Name": "AOUT1", "Value": "0"},
            {"Name": "AOUT2", "Value": "0"},
        ],
        "Device": {
            "Name": "SMARTDEN_IP-PLC",
            "MAC": "E8:EA:DA:00:00:00",
            "sysUpTime": "0 days, 0 hours, 3 mins",
            "ProgramState": "3",
        },
    }


async def test_xml_is_figure_10_2_one_element_a_line(start):
    _, client = await start(relays={8: {"name": "A&<B"}})
    client.advance(26 * 3600 + 60)
    head, body = await client.raw("/current_state.xml?pw=admin&Relay8=1")
    assert "Connection: close" in head
    assert "Content-Length" not in head
    assert body.startswith(
        "<CurrentState>\r\n<DigitalInput1>\r\n\t<Name>DIN1</Name>\r\n"
        "\t<Value>0</Value>\r\n\t<Count>0</Count>\r\n</DigitalInput1>\r\n"
    )
    assert "<AnalogInput5>\r\n\t<Name>TIN1</Name>\r\n\t<Value>838</Value>\r\n" in body
    assert "<Relay8>\r\n\t<Name>A&amp;&lt;B</Name>\r\n\t<Value>1</Value>\r\n" in body
    assert body.endswith(
        "<sysUpTime>1 days, 2 hours, 1 mins</sysUpTime>\r\n"
        "\t<ProgramState>0</ProgramState>\r\n</Device>\r\n</CurrentState>\r\n"
    )


@pytest.mark.parametrize(("style", "indent"), [("spaces", "  "), ("none", "")])
async def test_other_indents(start, style, indent):
    _, client = await start(xml_indent=style)
    _, body = await client.raw("/current_state.xml?pw=admin")
    assert f"</Relay1>\r\n<Relay2>\r\n{indent}<Name>REL2</Name>\r\n" in body


@pytest.mark.parametrize(
    ("target", "media_type"),
    [
        ("/current_state.json?pw=admin", "application/json"),
        ("/current_state.json?pw=wrong", "application/json"),
        ("/program.json?pw=admin", "application/json"),
        ("/current_state.xml?pw=admin", "text/xml"),
        ("/login_info.xml", "text/xml"),
        ("/", "text/html"),
        ("/missing.json", "text/html"),
    ],
)
async def test_a_page_has_the_type_of_its_content(start, target, media_type):
    _, client = await start()
    head, _ = await client.raw(target)
    assert f"Content-Type: {media_type}" in head.split("\r\n")


async def test_program_page_is_figure_11_2(start, manual_clock):
    manual_clock.set_wall(datetime(2018, 1, 20, 15, 13))
    _, client = await start(
        program=IDLE, run=False, analog={8: 20.7}, digital_inputs={1: {"count": 12}}
    )
    assert (await client.program())["ProgramState"] == "1"
    page = await client.program("VAR_I1=100&VAR_F1=1.8&Exec=2")
    assert list(page) == ["ProgramState", "Variables", "Device"]
    assert list(page["Device"]) == ["Name", "MAC", "sysUpTime"]
    assert page["ProgramState"] == "2"
    assert len(page["Variables"]) == 55
    figure = {
        "DINS": "0",
        "OUT1": "0",
        "OUTS": "0",
        "AIN1": "0.0",
        "AIN5": "-273.1",
        "AIN8": "20.7",
        "CNT1": "12",
        "AOUT2": "0",
        "DATE": "20/01/2018",
        "TIME": "15:13",
        "DAYOFWEEK": "7",
        "VAR_I1": "100",
        "VAR_F1": "1.8",
    }
    assert figure.items() <= page["Variables"].items()
    _, xml = await client.raw("/program.xml?pw=admin")
    assert xml.startswith(
        "<Program>\r\n<ProgramState>2</ProgramState>\r\n<Variables>\r\n\t<DIN1>0<"
    )


async def test_variants(start):
    _, client = await start(
        pad_names=True,
        relay_list="Output",
        program_relays="REL",
        content_type="application/json",
        content_length=True,
        fahrenheit=True,
        analog={5: 24},
        decimals=3,
    )
    state = await client.state()
    assert state["Output"][0]["Name"] == "REL1   "
    assert state["AnalogInput"][4]["Measure"] == "75.2 degF"
    variables = (await client.program("VAR_F1=0.125"))["Variables"]
    assert (variables["RELS"], variables["VAR_F1"]) == ("0", "0.125")
    head, body = await client.raw("/current_state.xml?pw=admin")
    assert "Content-Type: application/json" in head
    assert f"Content-Length: {len(body)}" in head
    assert "<Output1>" in body


@pytest.mark.parametrize(
    ("style", "shown"), [("---", "---"), ("--- C", "--- C"), ("-273.1", "-273.1 degC")]
)
async def test_no_probe(start, style, shown):
    _, client = await start(no_probe=style)
    assert (await client.state())["AnalogInput"][7]["Measure"] == shown


async def test_the_manuals_example_request(start):
    board, client = await start()
    state = await client.state("Relay1=1&Pulse5=20&AnalogOutput1=10")
    assert [relay["Value"] for relay in state["Relay"]] == list("10001000")
    assert state["AnalogOutput"][0]["Value"] == "10"
    assert board.analog_outputs[1] == pytest.approx(0.098, abs=0.001)
    client.advance(1.9)
    assert client.on == [1, 5]
    client.advance(0.1)
    assert client.on == [1]


async def test_toggle_set_all_and_count(start):
    _, client = await start()
    state = await client.state("SetAll=261&Relay1=2&Relay2=2&Count3=4294967295")
    assert client.on == [2, 3]
    assert state["DigitalInput"][2]["Count"] == "4294967295"


@pytest.mark.parametrize(
    "query",
    [
        *("Relay1=3", "Relay9=1", "Relay0=1", "relay1=1", "Relay1=on", "Relay1="),
        *("Pulse1=0", "Pulse1=65536", "Pulse1=1.5", "SetAll=65537", "Count1=-1"),
        *("Count1=4294967296", "AnalogOutput1=1024", "AnalogOutput3=1", "Exec=0"),
    ],
)
async def test_wrong_io_parameters_are_ignored(start, query):
    _, client = await start(program=IDLE)
    assert await client.state() == await client.state(query)


@pytest.mark.parametrize(
    "query",
    ["VAR_I1=2147483648", "VAR_I1=1.5", "VAR_F1=1e3", "VAR_F9=1", "Exec=3", "Relay1=1"],
)
async def test_wrong_program_parameters_are_ignored(start, query):
    _, client = await start(program=IDLE, run=False)
    assert await client.program() == await client.program(query)


NAMES = st.sampled_from(["Relay1", "Pulse2", "Count3", "VAR_I1", "VAR_F1", "Exec"])
VALUES = st.text(max_size=8) | st.from_regex(r"-?[0-9]{1,45}(\.[0-9])?", fullmatch=True)


@given(
    page=st.sampled_from(["/current_state.json", "/program.xml"]),
    query=st.text() | st.builds("{}={}".format, NAMES, VALUES),
)
async def test_any_query_gets_an_answer(page, query):
    board = SmartDEN(clock=ManualClock())
    request = HttpRequest("GET", page, f"pw=admin&{query}", {}, "127.0.0.1")
    assert (await board.web.handle(request))[9:12] in (b"200", b"414")
