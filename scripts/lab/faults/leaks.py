"""Detect leaked passwords, logged tracebacks, and leftover tasks and sockets."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
import json
import logging
import os
import socket
import stat
import time
from typing import override

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.loader import async_get_loaded_integration

from .. import DOMAIN
from .results import Finding, Violation
from .rigs import PASSWORD

PACKAGE = f"custom_components.{DOMAIN}"
MAX_DESCRIPTORS = 1024


def find_password(where: str, text: str) -> list[Finding]:
    """Return a finding if a text holds the password."""
    if (at := text.find(PASSWORD)) < 0:
        return []
    around = text[max(at - 80, 0) : at + 80]
    return [Finding(Violation.PASSWORD, f"{where}: {around!r}", time.monotonic())]


async def search_diagnostics(hass: HomeAssistant, entry: ConfigEntry) -> list[Finding]:
    """Look for the password in an entry's diagnostics and its reason for failing."""
    integration = async_get_loaded_integration(hass, DOMAIN)
    platform = await integration.async_get_platform("diagnostics")
    found = await platform.async_get_config_entry_diagnostics(hass, entry)
    text = json.dumps([found, entry.reason], default=repr)
    return find_password(f"the diagnostics of {entry.title}", text)


class _LogScanner(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.findings: list[Finding] = []

    @override
    def emit(self, record: logging.LogRecord) -> None:
        text = self.format(record)
        self.findings += find_password(f"the log of {record.name}", text)
        if record.levelno >= logging.ERROR and record.exc_info:
            self.findings.append(Finding(Violation.TRACEBACK, text, time.monotonic()))


@contextmanager
def scan_logs() -> Iterator[list[Finding]]:
    """Scan all logs. The integration's is set to debug level and not propagated."""
    scanner, root, ours = _LogScanner(), logging.getLogger(), logging.getLogger(PACKAGE)
    level = ours.level
    ours.setLevel(logging.DEBUG)
    ours.propagate = False
    for logger in (root, ours):
        logger.addHandler(scanner)
    try:
        yield scanner.findings
    finally:
        for logger in (root, ours):
            logger.removeHandler(scanner)
        ours.setLevel(level)
        ours.propagate = True


def open_connections() -> Counter[str]:
    """Count this process's open terminals, and its sockets by kind and address."""
    connections: Counter[str] = Counter()
    for descriptor in range(MAX_DESCRIPTORS):
        with suppress(OSError):
            mode = os.fstat(descriptor).st_mode
            if stat.S_ISSOCK(mode):
                connections[_describe_socket(descriptor)] += 1
            elif stat.S_ISCHR(mode):
                connections["a serial port"] += 1
    return connections


def _describe_socket(descriptor: int) -> str:
    with socket.socket(fileno=os.dup(descriptor)) as sock:
        text = f"a socket ({sock.type.name}) at {sock.getsockname()}"
        with suppress(OSError):
            text += f" to {sock.getpeername()}"
        return text


def left_over(
    connections: Counter[str], tasks: set[asyncio.Task[object]]
) -> Iterator[Finding]:
    """Yield a finding for each connection and task beyond the given baseline."""
    for connection in (open_connections() - connections).elements():
        yield Finding(Violation.LEFT_OVER, f"{connection} is still open")
    for task in asyncio.all_tasks() - tasks:
        yield Finding(Violation.LEFT_OVER, repr(task))
