"""The errors of all boards."""

import copy
import pickle

import pytest

from custom_components.ethernet_io.protocol.errors import BusyError
from custom_components.ethernet_io.protocol.phrase import Phrase


def through_pickle(error):
    return pickle.loads(pickle.dumps(error))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, through_pickle])
def test_a_copied_error_can_still_be_translated(duplicate):
    phrase = Phrase("Port 23 is in use", "port_in_use", port=23)
    error = duplicate(BusyError(phrase, reason="taken"))
    assert (type(error), error.reason) == (BusyError, "taken")
    assert str(error) == "Port 23 is in use"
    assert (error.message.key, error.message.data) == ("port_in_use", {"port": 23})
