"""The control port: connections, settings and both dialects."""

import json

import pytest

from ethernet_io_emulator import IpEther232, SettingError
from ethernet_io_emulator.schema import call

SERVED = ("FAF", "FAF 1")
IGNORED = ("FAF", None)


async def test_ports_follow_each_other(ipether232):
    first = ipether232.ports["control"]
    assert ipether232.ports == {"control": first, "io": first + 1, "rs232": first + 2}


async def test_only_clients_are_served(ipether232, connect):
    await connect(ipether232).expect(
        ("FAF 0", None),
        ("nonsense", None),
        ("Close", "closed"),
        ("Open", "ok"),
        SERVED,
        ("nonsense", "error"),
        ("Close", "closed"),
        IGNORED,
    )


async def test_password(emulator, connect):
    board = await emulator.start(IpEther232(password="Sé sam"))
    client = connect(board)
    await client.expect(
        ("Open", "error"),
        ("OpenEx sé sam", "error"),
        IGNORED,
        ("Open Sé sam", "ok"),
        ("OpenEx Sé sam", "ok"),
        SERVED,
    )
    assert not any(b"sam" in board.redact(frame.data) for frame in board.log)
    board.faults.set(changed_password=1)
    await client.expect(("Open Sé sam", "error"))


async def test_four_clients(ipether232, connect):
    *four, fifth = (connect(ipether232) for _ in range(5))
    for client in four * 2:
        await client.expect(("Open", "ok"))
    await fifth.expect(("Open", "error"), IGNORED)
    await four[0].expect(("Close", "closed"))
    await fifth.expect(("OpenEx", "error"), ("Open", "ok"))


async def test_exclusive(ipether232, connect):
    first, second = connect(ipether232), connect(ipether232)
    await first.expect(("OpenEx", "ok"), ("OpenEx", "ok"), ("Open", "ok"))
    await second.expect(("Open", "error"), ("OpenEx", "error"), ("Close", "closed"))
    await first.expect(SERVED, ("Close", "closed"))
    await second.expect(("Open", "ok"))


async def test_only_open_keeps_alive(opened, manual_clock):
    client = await opened(keep_alive=10)
    for step in (("Open", "ok"), SERVED, IGNORED):
        manual_clock.advance(9)
        await client.expect(step)


@pytest.mark.parametrize(("keeps", "debounce"), [(True, 7), (False, 5)])
async def test_reboot_forgets_clients(opened, keeps, debounce):
    client = await opened(keeps_settings=keeps, debounce=5)
    await client.expect(("Debounce 7", "Debounce 7"))
    await client.board.reboot()
    await client.expect(IGNORED, ("Open", "ok"), ("Debounce", f"Debounce {debounce}"))


FLAG = ("0 1", "2 on")


@pytest.mark.parametrize(
    ("name", "default", "good", "bad"),
    [
        ("SampleRate", 10, "1 255", "0 256 -1 1.0 0x10"),
        ("TransmitRate", 2000, "0 50 65535", "1 49 65536"),
        ("Debounce", 3, "1 15", "0 16"),
        ("OnChange", 1, *FLAG),
        ("Counter", 1, *FLAG),
        ("Events", 1, *FLAG),
        ("HasOutput", 0, *FLAG),
        ("FAF", 1, *FLAG),
        ("RXRate", 300, "50 65535", "0 49 65536"),
        ("CharTimeout", 0, "0 5 255", "4 256"),
        (
            "Mode",
            "9600,8,n,1",
            "2400,7,e,2 115200,8,o,1 9600,8,1,1 9600,8,0,1",
            "1200,8,n,1 115201,8,n,1 9600,6,n,1 9600,8,x,1 9600,8,n,3 9600",
        ),
    ],
)
async def test_setting(ipether232, connect, name, default, good, bad):
    client = connect(ipether232)
    await client.expect(("Open", "ok"))
    await client.expect(*((f"{name} {value}", "error") for value in bad.split()))
    await client.expect((name, f"{name} {default}"))
    for value in good.split():
        await client.expect(
            *((c, f"{name} {value}") for c in (f"{name} {value}", name))
        )


@pytest.mark.parametrize("command", [b"?", b"Help"])
async def test_help_needs_no_connection(emulator, connect, command):
    client = connect(await emulator.start(IpEther232(debounce=9)))
    client.post("control", command)
    lines = (await client.receive())[1].decode().splitlines()
    assert lines[0] == "ipEther232.IO V12.1"
    assert {"Debounce 9", "Mode 9600,8,n,1", "OutPulse pin ms"} < set(lines)


@pytest.mark.parametrize(
    ("firmware", "command", "reply", "count"),
    [
        ("12.1", "RC 5 30", "RC 5 30", 70),
        ("12.1", "RC 5", "RC 5 0", 0),
        ("12.1", "RC 5 0", "RC 5 0", 100),
        ("12.1", "RC 5 4294967295", "RC 5 4294967295", 0),
        ("12.1", "RC 5 4294967296", "error", 100),
        ("12.1", "RC 6", "error", 100),
        ("11.01", "RC 5 30", "rc 5 30", 30),
        ("11.01", "RC 5", "rc 5 0", 0),
    ],
)
async def test_counter_reset(opened, firmware, command, reply, count):
    client = await opened(firmware=firmware, counters={0: 1, 5: 100})
    assert await client.ask(command) == reply
    assert client.board.pins.counters == [1, 0, 0, 0, 0, count]


@pytest.mark.parametrize(("ignores", "unknown"), [(False, "error"), (True, None)])
async def test_old_dialect(opened, ignores, unknown):
    client = await opened(firmware="11.01", has_output=True, ignores_unknown=ignores)
    await client.expect(
        ("SampleRate 20", "samplerate 20"),
        ("Mode 19200,7,E,1", "ok"),
        ("Mode", "mode 19200,7,e,1"),
        *((c, unknown) for c in ("HasOutput", "Output 0 1", "OutPulse 0 100")),
    )
    assert not client.board.history


async def test_framing(opened):
    client = await opened()
    await client.expect(("faf\r\n", "FAF 1"), ("FAF " + "0" * 125, None), SERVED)
    client.board.configure(needs_terminator=True)
    await client.expect(IGNORED, ("FAF\n", "FAF 1"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mode": "300,8,n,1"}, "mode: expected baud rate"),
        ({"transmit_rate": 10}, "transmit_rate: 10 is not between 50 and 65535"),
        ({"layout": "x"}, "layout: unknown value 'x'"),
        ({"counters": {6: 1}}, "counters.6: 6 is not between 0 and 5"),
    ],
)
def test_wrong_setting(settings, message):
    with pytest.raises(SettingError, match=message):
        IpEther232(**settings)


async def test_actions(opened, manual_clock):
    client = await opened()

    def act(name, **values):
        return call(client.board.actions()[name], values)

    act("configure", settings={"layout": "terse", "on_change": False})
    act("set_counter", pin=2, value=40)
    act("toggle", pin=2, edges=3)
    act("transmit")
    act("send_io", data="noise")
    message, noise = await client.take("io")
    assert (b"\n2=42\n" in message, noise) == (True, b"noise")

    act("feed_serial", data="caf\xe9")
    manual_clock.advance(1)
    assert await client.take("rs232") == [b"caf\xe9"]
    await client.send(b"\xff!")
    assert [act("read_serial"), act("read_serial")] == ["\xff!", ""]

    with pytest.raises(SettingError, match=r"settings\.debounce: 0 is not between"):
        act("configure", settings={"faf": False, "debounce": 0})
    details = json.loads(json.dumps(client.board.details()))
    assert (details["faf"], details["counters"][2]) == (True, 42)
    assert details["clients"] == [f"127.0.0.1:{client.socket.getsockname()[1]}"]
