"""A new serialx may cost the lending of the RS232 port, and nothing else."""

from abc import abstractmethod
import importlib
from pathlib import Path
import subprocess
import sys

import pytest
import serialx

from custom_components.ethernet_io.protocol.ipether232 import proxy

from . import without_lending

HERE = Path(__file__).parent
SERIAL, TRANSPORT = serialx.BaseSerial, serialx.BaseSerialTransport
# Home Assistant's own usb integration keeps in step with serialx, so it goes first.
WITHOUT_NAME = """
import sys, types, homeassistant.components.usb, pytest
for name in ("serialx", "serialx.common"):
    copy = types.ModuleType(name)
    vars(copy).update(vars(sys.modules[name]))
    vars(copy).pop(sys.argv[1], None)
    sys.modules[name] = copy
sys.exit(pytest.main(["-p", "no:cacheprovider", sys.argv[2]]))
"""


@pytest.mark.parametrize(
    ("name", "tests"),
    [
        (
            "PortSettingsUpdate",
            "test_serial_port.py::test_speed_and_framing_follow_the_user",
        ),
        ("BaseSerialTransport", "without_lending.py"),
    ],
)
def test_name_that_is_gone_at_import(name, tests):
    done = subprocess.run(
        (sys.executable, "-c", WITHOUT_NAME, name, HERE / tests),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("base", "name", "new"),
    [
        (TRANSPORT, "_mark_user_closed", None),
        (TRANSPORT, "_mark_broken", lambda self, error, cause: None),
        (TRANSPORT, "_connect", lambda self, *, url, **kwargs: None),
        (TRANSPORT, "_suspend", abstractmethod(lambda self: None)),
        (SERIAL, "_readinto", None),
        (SERIAL, "_flush", lambda self, timeout: None),
    ],
)
async def test_changed_method(hass, add, caplog, monkeypatch, base, name, new):
    if new is None:
        monkeypatch.delattr(base, name)
    else:
        monkeypatch.setattr(base, name, new, raising=False)
    await without_lending.test_all_but_lending_works(hass, add, caplog, monkeypatch)
    assert f"serialx has changed {name}\n" in caplog.text


def test_a_failed_import_is_raised_only_when_the_port_is_registered(monkeypatch):
    monkeypatch.setitem(sys.modules, f"{proxy.__name__}.handler", None)
    monkeypatch.setattr(proxy, "register_with_serialx", None)  # To be put back.
    importlib.reload(proxy)
    with pytest.raises(ImportError, match="handler"):
        proxy.register_with_serialx()
