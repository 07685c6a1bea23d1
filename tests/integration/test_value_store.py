"""The value store on its own: it needs no Home Assistant and no board."""

import pytest

from custom_components.ethernet_io.coordinator.value_store import ValueStore
from custom_components.ethernet_io.descriptions import relay


class Fixture:
    def __init__(self):
        self.time, self.is_online, self.is_watched = 100.0, True, True
        self.values = ValueStore(
            {"deadband": 1, "inverted_inputs": []},
            describe=lambda: [relay(1)],
            is_online=lambda: self.is_online,
            is_watched=lambda: self.is_watched,
            now=lambda: self.time,
            lost_at={},
        )
        self.values.publish({"relay_1": False})
        self.updates = []
        self.unsubscribe = self.values.subscribe(["relay_1"], self.updates.append)


@pytest.fixture
def store():
    return Fixture()


@pytest.mark.parametrize(
    ("seconds", "state", "how", "is_live", "gap"),
    [
        (1, {}, {}, True, 0),
        (30, {}, {}, True, 30),
        (1, {"is_online": False}, {}, False, 1),
        (1, {"is_watched": False}, {}, False, 1),
        (1, {}, {"after_gap": True}, False, 1),
        (30, {"is_watched": False}, {"written": ["relay_1"]}, False, 0),
    ],
)
def test_a_subscriber_is_told_of_a_gap(store, seconds, state, how, is_live, gap):
    vars(store).update(state, time=store.time + seconds)
    store.values.publish({"relay_1": True}, **how)
    (update,) = store.updates
    assert (update.is_live, update.gap("relay_1")) == (is_live, gap)
    assert update.changes["relay_1"].since == 100


def test_only_a_change_of_its_keys_calls_a_subscriber(store):
    store.values.publish({"relay_1": False, "relay_2": True})
    store.unsubscribe()
    store.values.publish({"relay_1": True})
    assert store.updates == []


def test_an_unread_key_is_unavailable_until_it_is_reported(store):
    store.values.unread.add("relay_1")
    assert not store.values.is_available("relay_1")
    store.values.publish({"relay_1": False})
    assert store.values.is_available("relay_1")
    assert len(store.updates) == 1


def test_an_uncertain_write_may_show_for_a_while(store):
    store.values.mark_uncertain("relay_1")
    assert not store.values.is_certain("relay_1")
    for seconds, value in ((1, True), (5, False), (1, True)):
        store.time += seconds
        store.values.publish({"relay_1": value})
    assert store.values.is_certain("relay_1")
    written = [update.changes["relay_1"].may_be_written for update in store.updates]
    assert written == [True, True, False]
