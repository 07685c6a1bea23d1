"""Cancelling tasks, and shielding them from being cancelled."""

import asyncio
from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, cast

from homeassistant.core import HomeAssistant

from .const import LOGGER


async def async_cancel(task: asyncio.Task[None] | None) -> None:
    """Cancel a task, if there is one, and wait until it has ended."""
    if task is not None and task.cancel():
        await asyncio.wait([task])


def shielded[F: Callable[..., Coroutine[Any, Any, None]]](method: F) -> F:
    """Let an entity's or a coordinator's method outlast a script that is stopped."""

    @wraps(method)
    async def wrapper(self: Any, *args: Any, **kwargs: Any) -> None:
        hass: HomeAssistant = self.hass
        task = hass.async_create_background_task(
            method(self, *args, **kwargs), method.__qualname__
        )
        try:
            await asyncio.wait([task])
        except asyncio.CancelledError:
            task.add_done_callback(_log_error)
            raise
        task.result()

    return cast("F", wrapper)


def _log_error(task: asyncio.Task[None]) -> None:
    if not task.cancelled() and (error := task.exception()):
        LOGGER.warning("An action failed after its caller was stopped: %s", error)
