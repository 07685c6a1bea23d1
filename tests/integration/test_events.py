"""Each press of an input fires once, and nothing else fires."""

from homeassistant.setup import async_setup_component
import pytest

from ethernet_io_emulator import IpEther232
from tests.integration.common import raises, until
from tests.integration.subentries.common import Rig, without_polls

EVENT = "input_event_2"


class Button:
    """A push button on input 2, and an automation that counts its presses."""

    def __init__(self, rig):
        self.rig = rig
        self.fired = []

    def press(self, times=1):
        for level in (True, False) * times:
            self.rig.set_input(2, level)

    async def hold(self, level):
        self.rig.set_input(2, level)
        return await self.presses()

    async def presses(self):
        """Poll, and return how often the automation has run since the last time."""
        await self.rig.refresh()
        if isinstance(self.rig.board, IpEther232):
            # What it pushes about input 3 comes after all that it did about input 2.
            level = not self.rig.board.inputs[3]
            self.rig.set_input(3, level)
            await self.rig.until("input_3", "on" if level else "off")
        await self.rig.hass.async_block_till_done()
        fired, self.fired[:] = len(self.fired), []
        return fired


@pytest.fixture
def wire(hass, emulator):
    async def start(form="smartden", options=None, **settings):
        options = {"scan_interval": 3600} | (options or {})
        button = Button(await Rig.start(hass, emulator, form, options, settings))
        hass.services.async_register("test", "fired", button.fired.append)
        automation = {
            "mode": "parallel",
            "triggers": {
                "trigger": "event.received",
                "target": {"entity_id": button.rig.entity_id(EVENT)},
                "options": {"event_type": "press_start"},
            },
            "actions": {"action": "test.fired"},
        }
        assert await async_setup_component(
            hass, "automation", {"automation": automation}
        )
        return button

    return start


@pytest.mark.parametrize("form", ["smartden", "daenetip3_tcp", "ipether232"])
async def test_a_long_press_fires_when_it_begins(wire, form):
    button = await wire(form)
    assert [await button.hold(level) for level in (True, True, False)] == [1, 0, 0]


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("edge", ["falling", "rising", "both"])
async def test_presses_between_two_polls(wire, edge, inverted):
    button = await wire(
        options={"counter_edge": edge, "inverted_inputs": ["2"] * inverted},
        digital_inputs={2: {"edge": edge, "count": 2**32 - 2}},
    )
    for times in (1, 3):
        button.press(times)
        assert await button.presses() == times
    assert await button.hold(True) == int(not inverted)
    assert await button.hold(False) == int(inverted)


async def test_pushed_presses(wire):
    button = await wire("ipether232")
    button.rig.board.faults.set(udp_repeat=1)
    button.press(3)
    assert await button.presses() == 3


@pytest.mark.parametrize("form", ["smartden", "daenetip3_tcp", "ipether232"])
async def test_a_restart_fires_nothing(wire, form):
    button = await wire(form)
    assert await button.hold(True) == 1
    await button.rig.unload()
    button.press(2)
    button.rig.set_input(2, True)
    await button.rig.load()
    assert await button.presses() == 0
    assert [await button.hold(level) for level in (False, True)] == [0, 1]


@pytest.mark.parametrize("form", ["smartden", "daenetip3_tcp", "ipether232"])
async def test_a_reconnect_fires_nothing(wire, form):
    button = await wire(form, {"scan_interval": 0.05, "timeout": 0.3})
    rig = button.rig
    assert [await button.hold(level) for level in (True, False)] == [1, 0]
    await rig.board.unplug()
    await rig.until(EVENT, "unavailable")
    button.press(2)
    rig.set_input(2, True)
    await rig.board.plug()
    await until(lambda: rig.state(EVENT) != "unavailable")
    assert await button.presses() == 0
    assert [await button.hold(level) for level in (False, True)] == [0, 1]


async def test_one_lost_poll_loses_no_press(wire):
    button = await wire()
    button.press()
    button.rig.board.faults.next("dropped_connection")
    assert await button.presses() == 0
    assert await button.presses() == 1


async def test_a_counter_that_is_set_fires_nothing(wire):
    button = await wire()
    await button.rig.act("counter_2", "ethernet_io.set_counter", value=3)
    assert await button.presses() == 0
    button.rig.board.set_counter(2, 500)
    assert await button.presses() == 0
    await button.rig.board.reboot()
    assert await button.presses() == 0


@without_polls
async def test_a_write_replays_no_presses(hass, emulator, how):
    rig = await Rig.start(hass, emulator, "smartden", {}, {})
    await rig.stop_polling(how)
    await rig.refresh()
    Button(rig).press(2)
    await rig.act("relay_1", "turn_on")
    assert (rig.state("counter_2"), rig.state(EVENT)) == ("2", "unknown")


async def test_an_automation_may_do_the_polling(hass, emulator):
    rig = await Rig.start(hass, emulator, "smartden", {}, {})
    await rig.stop_polling("off")
    Button(rig).press()
    await rig.refresh()
    assert rig.state(EVENT) == "unknown"
    Button(rig).press()
    await rig.refresh()
    assert rig.state(EVENT) != "unknown"


async def test_polling_that_comes_back_replays_no_presses(hass, emulator):
    rig = await Rig.start(hass, emulator, "smartden", {"scan_interval": 0.05}, {})
    await rig.stop_polling("off")
    Button(rig).press()
    hass.config_entries.async_update_entry(rig.entry, pref_disable_polling=False)
    await rig.until("counter_2", "1")
    assert rig.state(EVENT) == "unknown"


async def test_a_counter_set_with_the_outcome_unknown_is_no_press(hass, emulator):
    rig = await Rig.start(hass, emulator, "smartden", {"scan_interval": 3600}, {})
    rig.board.command_watchers.append(
        lambda c: b"Count2" in c.request and rig.board.faults.next("dropped_connection")
    )
    rig.board.faults.next("dropped_connection", match="Count2")
    with raises("outcome_unknown"):
        await rig.act("counter_2", "ethernet_io.set_counter", value=3)
    await rig.refresh()
    assert (rig.state("counter_2"), rig.state(EVENT)) == ("3", "unknown")
