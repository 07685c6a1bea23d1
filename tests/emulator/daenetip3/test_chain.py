"""Several boards on one RS-485 line, and box-to-box links."""

import pytest

from ..toy import until

LINK = {"MIP": "10.0.0.2", "MSR": "192.168.0.100", "BM1": 1, "BP1": 2, "BR1": 1}


@pytest.fixture
async def chain(start):
    return [await start(bus="barn", address=address) for address in range(3)]


@pytest.mark.parametrize("port", ["tcp", "pty"])
async def test_only_the_addressed_board_acts_and_records(chain, connect, port):
    line = await connect(chain[1], port)
    await line.check("02AS5=1;", "02AS5=1;")
    assert [board.outputs[5] for board in chain] == [False, False, True]
    assert [len(board.commands) for board in chain] == [0, 1, 1]


async def test_every_board_answers_ff_with_its_own_address(chain, connect):
    line = await connect(chain[0])
    line.send("FFSAD=?;")
    replies = {await line.until() for _ in chain}
    assert replies == {"00SAD=00;", "01SAD=01;", "02SAD=02;"}


async def test_a_dead_or_slow_board_does_not_hold_up_the_others(chain, connect):
    line = await connect(chain[0])
    chain[1].faults.set(latency=3600)
    await line.check("01ASG=?;02ASG=?;", "02ASG=0000;")
    await chain[1].stop()
    await line.check("01ASG=?;02ASG=?;", "02ASG=0000;")
    chain[1].faults.clear()
    await chain[1].start()
    await line.check("01BVG=?;", "01BVG=00;")


@pytest.mark.parametrize(
    "settings", [{"bus": "shed"}, {"bus": "barn", "codes": {"SBR": 19200}}]
)
async def test_another_line_or_baud_rate_is_silent(chain, start, connect, settings):
    await start(address=3, **settings)
    line = await connect(chain[0])
    await line.check("03ASG=?;02ASG=?;", "02ASG=0000;")


@pytest.mark.parametrize("port", ["tcp", "pty"])
@pytest.mark.parametrize("loser", [0, 1])
async def test_either_board_can_lose_the_reply(chain, connect, port, loser):
    line = await connect(chain[0], port)
    chain[loser].faults.next("lost_reply", match="01AS0=1")
    line.send("01AS0=1;")
    await until(lambda: chain[1].outputs[0])
    await line.check("01ASG=?;", "01ASG=0001;")


async def test_a_split_reply_is_passed_on_whole(chain, connect):
    chain[1].faults.set(split=1)
    line = await connect(chain[0])
    await line.check("01ASG=?;", "01ASG=0000;")
    assert [frame.data for frame in chain[0].log] == [b"01ASG=?;", b"01ASG=0000;"]


async def test_a_socket_overhears_the_other_clients_of_the_line(chain, connect):
    listener = await connect(chain[2])
    await listener.check("02AS0=?;", "02AS0=0;")
    await (await connect(chain[0])).check("01AS0=1;", "01AS0=1;")
    await listener.hear("01AS0=1;01AS0=1;")


async def test_the_pty_keeps_no_traffic_for_a_client_yet_to_come(chain, connect):
    await (await connect(chain[0])).check("01AS0=1;", "01AS0=1;")
    await (await connect(chain[0], "pty")).check("00ASG=?;", "00ASG=0000;")


async def test_two_boards_at_one_address_both_answer_once(chain, start, connect):
    await start(bus="barn", address=1)
    line = await connect(chain[0])
    await line.check("01AS0=1;", "01AS0=1;" * 2)
    await line.check("02AS0=?;", "02AS0=0;")


@pytest.mark.parametrize(
    ("port", "heard"),
    [
        ("tcp", "02ASG=0000;00ASG=0000;01ASG=FFFF;"),
        ("cable", "02ASG=0000C9E2;00ASG=0000A9FB;01ASG=FFFF2DAA;"),
    ],
)
async def test_the_traffic_of_strangers(start, connect, port, heard):
    board = await start(crc=True, bus_traffic=["02ASG=0000"])
    line = await connect(board, port)
    line.send("00ASG=?;" if port == "tcp" else "00ASG=?2DE3;")
    first = await line.until() + await line.until()
    board.send_on_bus("01ASG=FFFF")
    assert first + await line.until() == heard


async def test_box_to_box_10_4_1(start):
    server = await start(codes={"AM1": 4, "AM2": 4})
    analog = {"CL1": 100, "CH1": 150, "CO1": 10, "CG1": 10, "CM1": 1, "CR1": 1}
    client = await start(filters=False, codes=LINK | analog | {"AM1": 2, "AM2": 1})
    client.set_input(1, True)
    client.set_raw(1, 106)
    assert (server.ask("ASG=?"), client.ask("ASG=?")) == ("ASG=0006", "ASG=0000")
    await server.unplug()
    client.set_input(1, False)
    assert (server.outputs[2], client.details()["remote"]) == (True, "not found")


@pytest.mark.parametrize(
    ("codes", "status"),
    [
        ({"MPR": 1009}, "connected"),
        ({"MSR": "192.168.1.100"}, "connected"),
        ({"MPR": 1010}, "wrong port"),
        ({"MPR": 1004}, "wrong port"),
        ({"MSR": "192.168.0.101"}, "not found"),
    ],
)
async def test_a_link_needs_the_servers_address_and_port(start, codes, status):
    server = await start(wifi=True, codes={"AM2": 4})
    client = await start(filters=False, codes=LINK | codes)
    client.set_input(1, True)
    assert client.details()["remote"] == status
    assert server.outputs[2] == (status == "connected")


async def test_each_local_port_takes_one_client(start):
    await start()
    clients = [await start(codes=LINK | {"MPR": port}) for port in (1005, 1006, 1005)]
    status = [client.details()["remote"] for client in clients]
    assert status == ["connected", "connected", "wrong port"]
