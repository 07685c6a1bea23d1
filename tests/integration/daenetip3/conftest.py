"""Fixtures for the DAEnetIP3's tests."""

import pytest

from custom_components.ethernet_io.boards import FORMS
from custom_components.ethernet_io.boards.daenetip3 import const
from custom_components.ethernet_io.forms.fields import seconds_field


@pytest.fixture
def short_time_outs(monkeypatch):
    """Shorten the wait for silent codes, from the form on."""
    monkeypatch.setattr(const, "TIMEOUT", 0.15)
    options = FORMS[const.TCP].options
    monkeypatch.setitem(options, "timeout", seconds_field(0.15, 0.1, 30))
