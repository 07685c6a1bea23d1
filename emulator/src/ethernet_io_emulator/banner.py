"""The table that `serve` prints: what to type into a client to reach each board."""

from ipaddress import IPv4Address
from typing import Any

import ifaddr

from .board import Board
from .rig import Rig

EVERY_ADDRESS = "0.0.0.0"
# By kind and port, the field of the integration's form that takes the port's number.
_FIELDS = {
    ("daenetip3", "tcp"): "Port, for TCP socket",
    ("daenetip3", "http"): "Port, for HTTP API",
    ("daenetip3", "telnet"): "Port, for Telnet",
    ("smartden", "http"): "Port",
    ("ed549", "tcp"): "Port",
    ("ed549", "http"): "Web port",
    ("ipether232", "control"): "Control port",
}


def own_addresses() -> dict[str, str]:
    """Return the IPv4 addresses at which others can reach us, each with its adapter.

    The operating system lists them, so nothing is sent. The likeliest comes first:
    home networks use 192.168, while Docker and WSL use 172.
    """
    found = {
        entry.ip: adapter.nice_name
        for adapter in ifaddr.get_adapters()
        for entry in adapter.ips
        if isinstance(entry.ip, str)
        and not IPv4Address(entry.ip).is_loopback
        and not IPv4Address(entry.ip).is_link_local
    }
    order = sorted(found, key=lambda ip: (ip[:8] != "192.168.", ip[:4] == "172."))
    return {ip: found[ip] for ip in order}


def _rows(board: Board[Any], host: str) -> list[str]:
    rows = {}
    for name, port in board.ports.items():
        field = _FIELDS.get((board.kind, name))
        rows[name] = f"{host}:{port}" + (f"  ({field})" if field else "")
    if board.device:
        rows["serial"] = board.device
    if board.password:
        # A password that the user chose stays out of terminals and logs.
        is_factory = board.password == board.settings_type.password
        rows["password"] = board.password if is_factory else "(the one that you set)"
    return [
        f"{board.name}: {board.model}, {board.mac}",
        *(f"  {name:<10}{value}" for name, value in rows.items()),
    ]


def _advice(addresses: dict[str, str]) -> list[str]:
    if not addresses:
        return ["This computer is on no network, so only it can reach the boards."]
    first, *others = (f"{ip} ({adapter})" for ip, adapter in addresses.items())
    lines = [f"As Host, enter this computer's address: {first}."]
    if others:
        lines.append(f"If that one cannot be reached, try {' or '.join(others)}.")
    return lines


def banner(rig: Rig, url: str) -> str:
    """Describe a running rig whose panel is at `url`."""
    is_public = any(board.host == EVERY_ADDRESS for board in rig.boards.values())
    addresses = own_addresses() if is_public else {}
    own = next(iter(addresses), "127.0.0.1")
    lines = []
    for board in rig.boards.values():
        lines += _rows(board, own if board.host == EVERY_ADDRESS else board.host)
    lines += ["", "In Home Assistant, enter a port in the field named beside it."]
    lines += _advice(addresses) if is_public else []
    return "\n".join([*lines, f"Panel and control API: {url}", "Ctrl-C stops."])
