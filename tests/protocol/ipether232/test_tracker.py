"""Each change once and in order, whatever the network does to the messages."""

from collections import Counter
from dataclasses import replace

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.ipether232.messages import decode_message
from custom_components.ethernet_io.protocol.ipether232.tracker import Tracker


def messages(batches, number=0, event=1, history=0, spelling="0x%02X", order=list):
    """Return a first message, one for each batch of pins that flip, and the edges."""
    levels, counters, lines, edges, result = [0] * 6, [0] * 6, [], [], []
    for n, batch in enumerate([[], *batches]):
        for pin in batch:
            levels[pin] ^= 1
            counters[pin] += levels[pin]
            spelled = spelling % ((event + len(edges)) % 256)
            lines.append(f"Event={spelled},{pin},{levels[pin]}")
            edges.append((pin, bool(levels[pin])))
        text = [
            f"Message={(number + n) % 0x10000:04X}",
            f"Pattern={''.join(map(str, levels))}",
            f"Counters={','.join(map(str, counters))}",
            *order(lines[max(len(lines) - len(batch) - history, 0) :]),
        ]
        result.append(decode_message("\n".join(text).encode()))
    return result, edges


def follow(tracker, arrivals):
    updates = [tracker.feed(message) for message in arrivals]
    return [edge for update in updates if update for edge in update.edges]


BATCHES = st.lists(st.lists(st.integers(0, 5), max_size=3), min_size=1, max_size=6)
STYLE = st.fixed_dictionaries(
    {
        "number": st.sampled_from([0, 0xFFFD]),
        "event": st.sampled_from([1, 8, 0x1E, 98, 0xFC]),
        "spelling": st.sampled_from(["0x%02X", "%02X", "%d"]),
        "order": st.sampled_from([list, reversed]),
    }
)


def shuffled(data, sent):
    """Lose, repeat and reorder all messages but the first and the last."""
    return [sent[0], *data.draw(st.lists(st.sampled_from(sent))), sent[-1]]


@given(BATCHES, STYLE, st.data())
def test_repeated_events_give_every_edge_in_order(batches, style, data):
    sent, edges = messages(batches, history=20, **style)
    tracker = Tracker()
    assert follow(tracker, shuffled(data, sent)) == edges
    assert tracker.lost_events == 0


@given(BATCHES, STYLE, st.integers(0, 2), st.data())
def test_counters_give_each_pins_edges(batches, style, history, data):
    sent, edges = messages(batches, history=history, **style)
    seen = follow(Tracker(), shuffled(data, sent))
    assert by_pin(seen) == by_pin(edges)


def by_pin(edges):
    return sorted(edges, key=lambda edge: edge[0])


@given(BATCHES, STYLE, st.integers(0, 20), st.data())
def test_unread_events_lose_and_double_no_edge(batches, style, history, data):
    sent, edges = messages(batches, history=history, **style)
    sent = [replace(m, events=None) if data.draw(st.booleans()) else m for m in sent]
    assert by_pin(follow(Tracker(), shuffled(data, sent))) == by_pin(edges)


@given(BATCHES, st.integers(0, 20), st.data())
def test_without_counters_unread_events_add_no_edge(batches, history, data):
    sent, edges = messages(batches, history=history)
    sent = [replace(m, events=None) if data.draw(st.booleans()) else m for m in sent]
    seen = follow(Tracker(), [replace(m, counters=(None,) * 6) for m in sent])
    assert not Counter(seen) - Counter(edges)
    assert [dict(seen).get(pin, False) for pin in range(6)] == list(sent[-1].levels)


@given(BATCHES, st.sampled_from([{}, {"events": None}]), st.data())
def test_late_message_without_a_number_adds_no_edge(batches, unread, data):
    sent, edges = messages(batches, history=20)
    sent = [replace(message, number=None, **unread) for message in sent]
    arrivals = []
    for n, message in enumerate(sent, 1):
        arrivals += [message, data.draw(st.sampled_from(sent[:n]))]
    assert by_pin(follow(Tracker(), arrivals)) == by_pin(edges)


def test_late_message_without_number_or_counters_is_told_by_its_events():
    sent, edges = messages([[0], [1], [0]], history=20)
    sent = [replace(message, number=None, counters=None) for message in sent]
    assert follow(Tracker(), [*sent, sent[1]]) == edges


def test_restart_without_message_numbers_is_believed_the_second_time():
    tracker = Tracker()
    first, later = (replace(m, number=None) for m in messages([[0]])[0])
    tracker.feed(later)
    assert tracker.feed(first) is None
    assert tracker.feed(first).is_first


def test_unread_pattern_gives_no_edge_then_or_later():
    sent, _ = messages([[0], [1], [2]], history=20)
    sent[1] = replace(sent[1], levels=(None,) * 6)
    assert follow(Tracker(), sent) == [(2, True)]


def test_losses_are_counted_across_the_wraps():
    sent, _ = messages([[0], [1, 2], [3], [4]], number=0xFFFE, event=0xFE)
    tracker = Tracker()
    seen = follow(tracker, [sent[0], sent[1], sent[4]])
    assert [pin for pin, _ in seen] == [0, 1, 2, 3, 4]
    assert (tracker.lost_messages, tracker.lost_events) == (2, 3)


@pytest.mark.parametrize("is_announced", [True, False])
def test_restart_brings_no_edges(is_announced):
    tracker = Tracker()
    follow(tracker, messages([[0]], number=0xF000)[0])
    if is_announced:
        tracker.restart()
    update = tracker.feed(messages([[1]])[0][1])
    assert (update.is_first, update.edges, update.levels[1]) == (True, (), True)
    assert tracker.lost_messages == 0
