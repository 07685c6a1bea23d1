"""The board under test. A test changes it by parametrizing these fixtures."""

import pytest

from .common import Rig


@pytest.fixture
def form():
    return "smartden"


@pytest.fixture
def settings():
    return {}


@pytest.fixture
def options():
    return {"scan_interval": 0.05}


@pytest.fixture
async def rig(hass, hass_storage, emulator, form, options, settings):
    rig = await Rig.start(hass, emulator, form, options, settings)
    rig.disk = hass_storage
    return rig
