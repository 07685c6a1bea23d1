"""Taking turns on a board or bus."""

import asyncio

from custom_components.ethernet_io.protocol.line import SAVED_REST, Line


async def use(line, order, name, *, poll=False):
    if poll:
        with line.polling():
            await use(line, order, name)
        return
    async with line.turn():
        order.append(name)
        await asyncio.sleep(0)
        order.append(name)


async def test_commands_go_before_polls_and_one_at_a_time():
    line, order = Line(), []
    async with line.turn():
        tasks = [
            asyncio.create_task(use(line, order, name, poll=name.islower()))
            for name in "aBcD"
        ]
        await asyncio.sleep(0)
    await asyncio.gather(*tasks)
    assert "".join(order) == "BBDDaacc"


async def test_an_urgent_command_passes_those_that_wait():
    line, order = Line(), []
    async with line.turn():
        tasks = [asyncio.create_task(use(line, order, name)) for name in "ABCD"]
        await asyncio.sleep(0)
    with line.urgent(tasks[3]):
        await asyncio.gather(*tasks)
    assert "".join(order) == "AADDBBCC"


async def test_the_holder_may_take_the_line_again():
    line, order = Line(), []
    async with line.turn():
        await use(line, order, "A")
    assert order == ["A", "A"]


async def test_a_cancelled_waiter_passes_the_line_on():
    line, order = Line(), []
    async with line.turn():
        tasks = [asyncio.create_task(use(line, order, name)) for name in "ABC"]
        await asyncio.sleep(0)
        tasks[0].cancel()
    tasks[1].cancel()  # It has been given the line, and has not woken up yet.
    await tasks[2]
    assert order == ["C", "C"]


async def test_a_reserved_line_waits_for_its_poll():
    line, order, now = Line(), [], asyncio.get_running_loop().time
    began = now()
    with line.polling():
        async with line.turn():
            await asyncio.sleep(0.25)
    due = now() + 4 * (used := now() - began)
    line.reserve(due)
    await asyncio.sleep(due - 1.9 * used - now())
    early = [asyncio.create_task(use(line, order, name, poll=True)) for name in "ab"]
    await asyncio.sleep(0)
    with line.polling(punctual=True):
        await use(line, order, "c")
    await asyncio.gather(*early)
    assert "".join(order) == "ccaabb"


async def test_after_a_slow_poll_the_next_rests_but_a_command_does_not():
    line, order, now = Line(), [], asyncio.get_running_loop().time
    with line.polling():
        async with line.turn():
            await asyncio.sleep(0.3)
    ended = now()
    await asyncio.gather(use(line, order, "a", poll=True), use(line, order, "B"))
    assert "".join(order) == "BBaa"
    assert now() - ended >= 0.29 - SAVED_REST
