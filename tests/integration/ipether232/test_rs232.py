"""The send action and the line event."""

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
import pytest

from tests.integration.common import act, act_on_board, until, until_state


async def send(hass, entry, **fields):
    return await act_on_board(hass, entry, "send_rs232", **fields)


@pytest.mark.parametrize("faf", [True, False])
async def test_send(hass, add, faf):
    board, entry = await add(faf=faf, mode="115200,8,n,1")
    acknowledgment = "[RS232]\nPos=0x0009\nLen=0x0005\n[Data]\n"
    await send(hass, entry, text="PWR ä", line_ending="crlf")
    await send(hass, entry, hex="0x00 ff:0D0a")
    await send(hass, entry, text=acknowledgment)
    await send(hass, entry, text="x" * 1000)
    wanted = b"PWR \xc3\xa4\r\n\x00\xff\r\n" + acknowledgment.encode() + b"x" * 1000
    await until(lambda: len(board.serial_out) >= len(wanted))
    assert board.serial_out == wanted


@pytest.mark.parametrize(
    ("fields", "answer"),
    [
        ({"text": "ON\r\nrest", "terminator": "crlf"}, {"text": "ON", "hex": "4f4e"}),
        ({"text": "1:2", "terminator": ":"}, {"text": "1", "hex": "31"}),
        ({"hex": "fe 03", "terminator": "03"}, {"text": "\ufffd", "hex": "fe"}),
    ],
)
async def test_answer_is_returned(hass, add, fields, answer):
    _, entry = await add(loopback=True)
    assert await send(hass, entry, response=True, **fields) == answer


async def test_answer_that_does_not_end(hass, add):
    _, entry = await add()
    with pytest.raises(HomeAssistantError, match="No terminator came within"):
        await send(hass, entry, text="?", terminator="cr", timeout=0.1)


async def test_data_is_not_sent_to_a_board_that_forgot_us(hass, add, impatient):
    board, entry = await add()
    await board.reboot()
    await send(hass, entry, text="hello")
    await until(lambda: board.serial_out == b"hello")


async def test_bad_input_sends_nothing(hass, add):
    board, entry = await add()
    for fields, message in (
        ({}, 'either "Text" or'),
        ({"text": "a", "hex": "61"}, 'either "Text" or'),
        ({"hex": "6"}, "not hexadecimal"),
        ({"hex": "10x5"}, "not hexadecimal"),
        ({"hex": "61", "terminator": " "}, "not hexadecimal"),
        ({"text": "a" * 65537}, "65537 bytes"),
        ({"text": "a", "response": True}, 'fill in "Terminator"'),
    ):
        with pytest.raises(ServiceValidationError, match=message):
            await send(hass, entry, **fields)
    assert not [frame for frame in board.log if frame.port == "rs232"]


async def test_lines_fire_once_in_both_modes(hass, add, record):
    board, entry = await add()
    lines = record(entry, "rs232_line")
    board.feed_serial(b"one\r\ntwo\ntwo\nthr")
    await until(lambda: len(lines) == 3)
    await act(hass, entry, "fire_and_forget", "turn_off")
    board.faults.set(udp_repeat=1)
    board.feed_serial(b"ee\r")
    await until(lambda: len(lines) >= 4)
    board.feed_serial(b"four\r")
    await until(lambda: len(lines) >= 5)
    texts = [new.attributes["text"] for _, new in lines]
    assert texts == ["one", "two", "two", "three", "four"]


async def test_overrun_is_reported(hass, add):
    board, entry = await add(faf=False)
    board.feed_serial(bytes(0x7000 + 100), at_once=True)
    await until_state(hass, entry, "rs232_overruns", "1")
