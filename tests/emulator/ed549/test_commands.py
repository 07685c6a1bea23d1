"""What the manual describes without an example, and the known variants."""

import pytest

NAME = ("$01M", "!01ED-549")


async def test_wrong_syntax_or_address_gets_silence(console):
    client = await console()
    lines = ["", "$01m", "$02M", "$1M", "01M", "@01M", "$01Z", "$015F", "$015ff"]
    lines += ["$01M ", "\n$01F", "$**M", "~01O\xe9", "~01L" + "x" * 100_000]
    await client.expect([*((line, None) for line in lines), NAME])


async def test_wrong_value_is_refused_and_changes_nothing(console):
    client = await console()
    before = client.board.details()
    lines = ["#018", "$018C8", "$017C8R08", "$017C0R99", "%0102080603", "%0102080604"]
    lines += ["~01E2", "~013100", "~0132FF", "~01O", "~01O12345678901"]
    await client.expect([(line, "?01") for line in [*lines, "~01L12345678901"]])
    assert client.board.details() == before


async def test_checksum(console):
    client = await console(checksum=True)
    await client.expect(
        [
            ("$012", None),
            ("$012B8", None),
            ("$012b7", None),
            ("$012B7", "!01080640B4"),
            ("#**", None),
            ("$014B9", "?01A0"),
            ("#**77", None),
        ]
        + [("$016BB", "!01FF0E")] * 2
    )
    assert (await client.ask("$014B9")).startswith(">011+00.000")


async def test_checksum_by_command_waits_for_the_restart(console):
    client = await console()
    await client.expect([("%0101080640", "!01"), ("$012", "!01080640")])
    client.writer.write(b"$01RS\r")
    await client.reconnect_after_reboot()
    await client.expect([("$01M", None), ("$012B7", "!01080640B4")])
    assert client.board.boots == 2


async def test_web_page_changes_take_effect_at_once(console):
    client = await console(analog={0: 0.25})
    client.board.configure(ranges={0: "0b"})
    assert await client.ask("#010") == ">+250.00"
    client.board.configure(data_format="percent", checksum=True)
    assert await client.ask("#010B4") == ">+050.008C"


@pytest.mark.parametrize(
    ("style", "data_format", "everything", "single"),
    [
        ("omitted", "engineering", ">+05.000+20.000", "?01"),
        ("zeros", "engineering", ">" + "+00.000" * 6 + "+05.000+20.000", ">+00.000"),
        ("blanks", "engineering", ">" + " " * 42 + "+05.000+20.000", ">" + " " * 7),
        ("zeros", "percent", ">" + "+000.00" * 6 + "+006.25+100.00", ">+000.00"),
        ("zeros", "hex", ">" + "0000" * 6 + "1000FFFF", ">0000"),
        ("blanks", "hex", ">" + " " * 24 + "1000FFFF", ">    "),
    ],
)
async def test_disabled_channels(console, style, data_format, everything, single):
    client = await console(
        disabled_style=style,
        data_format=data_format,
        range="07",
        analog={0: 12, 6: 5, 7: 20},
    )
    await client.expect(
        [("$015C0", "!01"), ("#01", everything), ("#010", single), ("$01B", "!0100")]
    )


async def test_four_digit_mask(console):
    assert await (await console(mask_digits=4, enabled=0x81)).ask("$016") == "!010081"


async def test_faults_set_their_bit_and_saturate(console):
    client = await console(ranges={4: "07"}, analog={0: 10.5, 1: -11, 4: 3.9, 7: None})
    await client.expect([("$01B", "!0193"), ("#010", ">+10.000"), ("#011", ">-10.000")])
    client.board.set_analog(7, 1)
    await client.expect([("$01B", "!0113"), ("#017", ">+01.000")])


async def test_fast_mode_has_twelve_bits(console):
    client = await console(analog={0: 1.003})
    await client.expect(
        [("#010", ">+01.003"), ("%0101080620", "!01"), ("#010", ">+01.001")]
    )


async def test_paced_converter_shares_twelve_readings_a_second(console, manual_clock):
    client = await console(paced=True, enabled=0x82)
    for value in (1, 2):
        client.board.set_analog(1, value)
        client.board.set_analog(7, value)
        manual_clock.advance(0.09)
        assert await client.ask("#01") == f">+0{value}.000+0{value - 1}.000"
        manual_clock.advance(0.09)
        assert await client.ask("#01") == f">+0{value}.000+0{value}.000"
    client.board.configure(paced=False)
    client.board.set_analog(7, 3)
    assert await client.ask("#01") == ">+02.000+03.000"


async def test_sample_holds_the_values_of_its_moment_until_a_reboot(console):
    client = await console(enabled=0x01, analog={0: 1})
    await client.expect([("#**", None), NAME])
    client.board.set_analog(0, 2)
    await client.expect([("$014", ">011+01.000"), ("#01", ">+02.000")])
    await client.board.reboot()
    await client.connect()
    assert await client.ask("$014") == "?01"


async def test_watchdog(console, manual_clock):
    client = await console()
    manual_clock.advance(100)
    await client.expect([("~012", "!010FF"), ("~01310A", "!01")])
    for _ in range(3):
        manual_clock.advance(0.9)
        await client.expect([("~**", None), ("~010", "!0100")])
    manual_clock.advance(0.9)
    await client.expect([NAME])
    manual_clock.advance(0.2)
    await client.expect([("~010", "!0104"), ("~**", None), ("~010", "!0104")])
    await client.expect([("~011", "!01"), ("~010", "!0100"), ("~01300A", "!01")])
    manual_clock.advance(100)
    assert await client.ask("~010") == "!0100"


async def test_calibration_is_locked_and_per_range(console):
    client = await console(analog={0: 1}, s1_resets="calibration", location="Pit")
    await client.expect([("$010C0", "?01"), ("$011C0", "?01")])
    await client.expect([("~01E1", "!01"), ("$010C0", "!01"), ("$011C0", "?01")])
    for implausible in (None, 21):
        client.board.set_analog(0, implausible)
        await client.expect([("$011C0", "?01")])
    client.board.set_analog(0, 5)
    await client.expect([("$011C0", "!01")])
    client.board.set_analog(0, 3)
    await client.board.reboot()
    await client.connect()
    await client.expect(
        [
            ("$010C0", "?01"),
            ("#010", ">+05.000"),
            ("$017C0R09", "!01"),
            ("#010", ">+3.0000"),
            ("$017C0R08", "!01"),
            ("$01S1", "!01"),
            ("#010", ">+03.000"),
            ("$01M1", "!01Pit"),
        ]
    )
    assert client.board.boots == 2


async def test_s1_is_a_factory_reset_with_reboot(console):
    client = await console(
        address=5,
        device_name="Tank",
        data_format="hex",
        ranges={0: "09"},
        enabled=1,
        watchdog=True,
        analog={0: 2},
    )
    await client.expect([("~05E1", "!05"), ("$050C0", "!05"), ("$05S1", "!05")])
    await client.reconnect_after_reboot()
    await client.expect(
        [NAME, ("$016", "!01FF"), ("#010", ">+02.000"), ("~012", "!010FF")]
    )
    assert not client.board.own.channels[0].calibration
    assert client.board.settings.gateway_timeout == 0.2


async def test_idle_connection_is_closed(console, manual_clock):
    client = await console(idle_timeout=10)
    for _ in range(3):
        await client.expect([NAME])
        manual_clock.advance(9)
    manual_clock.advance(1)
    assert await client.reader.read() == b""
