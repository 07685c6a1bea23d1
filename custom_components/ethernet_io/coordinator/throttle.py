"""Sparing the recorder a state for each of a meter's pulses."""

from collections.abc import Collection

from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.debounce import Debouncer

from ..const import LOGGER
from ..values import Update
from .value_store import ValueStore


@callback
def async_listen_throttled(
    hass: HomeAssistant,
    values: ValueStore,
    keys: Collection[str],
    listener: CALLBACK_TYPE,
    seconds: float,
) -> CALLBACK_TYPE:
    """Pass on the first change at once, and later ones together after a time.

    A new status, and the result of a write, are never held back.
    """
    debouncer = Debouncer(
        hass,
        LOGGER,
        cooldown=seconds,
        immediate=True,
        function=callback(lambda: listener()),  # noqa: PLW0108
    )

    def on_update(update: Update) -> None:
        changes = [change for key in keys if (change := update.changes.get(key))]
        if update.is_live and not any(change.may_be_written for change in changes):
            debouncer.async_schedule_call()
        else:
            listener()

    unsubscribe = values.subscribe(keys, on_update)

    def stop() -> None:
        unsubscribe()
        debouncer.async_shutdown()

    return stop
