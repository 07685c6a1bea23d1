"""Making our port known to serialx.

A back end for serialx has to build on private names of its base classes. They are
checked first, so that a serialx that has changed them is never given a broken port.
"""

import asyncio
from collections.abc import Callable, Iterator
from functools import cache
from inspect import getmembers, signature

from serialx import BaseSerial, BaseSerialTransport, register_uri_handler

from .blocking import ProxySerial
from .lease import SCHEME
from .transport import ProxyTransport

# What the transport calls in its base class, with the number of arguments.
_CALLED = {
    "_arm_close_timeout": 0,
    "_call_protocol_connection_lost": 1,
    "_call_protocol_connection_made": 0,
    "_check_broken": 0,
    "_mark_broken": 1,
    "_mark_user_closed": 0,
}


def register_with_serialx() -> None:
    """Have serialx open URLs of our scheme, or raise if it has changed too much."""
    if changed := sorted(set(_changed_names())):
        raise ImportError(f"serialx has changed {', '.join(changed)}")
    _register()


@cache
def _register() -> None:
    register_uri_handler(
        scheme=SCHEME,
        unique_scheme=SCHEME,
        sync_cls=ProxySerial,
        async_transport_cls=ProxyTransport,
    )


def _changed_names() -> Iterator[str]:
    transport = ProxyTransport(asyncio.get_running_loop(), asyncio.Protocol())
    yield from (name for name in ("_extra", "_serial") if not hasattr(transport, name))
    for name, arguments in _CALLED.items():
        try:
            signature(getattr(transport, name)).bind(*range(arguments))
        except AttributeError, TypeError:
            yield name
    yield from _unfit_methods(ProxySerial, BaseSerial)
    yield from _unfit_methods(ProxyTransport, BaseSerialTransport)


def _unfit_methods(ours: type, base: type) -> Iterator[str]:
    """Name what is left abstract, and private methods that no longer override."""
    for name, method in getmembers(ours, callable):
        if getattr(method, "__isabstractmethod__", False):
            yield name
        elif name.startswith("_") and hasattr(method, "__override__"):
            theirs = getattr(base, name, None)
            if theirs is None or _parameters(theirs) != _parameters(method):
                yield name


def _parameters(method: Callable[..., object]) -> list[object]:
    return [
        each.name if each.kind is each.KEYWORD_ONLY else each.kind
        for each in signature(method).parameters.values()
    ]
