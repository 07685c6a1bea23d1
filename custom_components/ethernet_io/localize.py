"""The words that go into placeholders and labels, in Home Assistant's language.

The front end translates a message, but takes its placeholders as they are. So words
for a placeholder are looked up here, and are never written in code. They are in the
system's language, because an error does not know which user will read it.

A `Phrase` has its text under `common`. There, the cause of an error is a sentence.
"""

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, ServiceCall
from homeassistant.helpers.translation import (
    LOCALE_EN,
    async_get_cached_translations,
    async_get_translations,
)

from .const import DOMAIN
from .protocol.errors import BoardError
from .protocol.phrase import Phrase, detail


async def async_load_texts(hass: HomeAssistant) -> None:
    """Load the texts for a flow, which may run before the integration is set up."""
    await async_get_translations(hass, hass.config.language, "common", [DOMAIN])


def localize(hass: HomeAssistant, path: str, /, **data: object) -> str:
    """Return one of our texts, such as `common.taken_output`, filled in."""
    return _fill(hass, _find(hass, path) or path, data)


def in_words(hass: HomeAssistant, value: object) -> str:
    """Return a placeholder's value as text. Errors and phrases are translated."""
    match value:
        case BoardError(message=Phrase() as phrase):
            return in_words(hass, phrase)
        case BoardError():
            return in_words(hass, detail(str(value)))
        case Phrase() if text := _find(hass, f"common.{value.key}"):
            return _fill(hass, text, value.data)
        case list():
            items = ", ".join(in_words(hass, item) for item in value)
            return items or localize(hass, "common.none")
        case float():
            return f"{value:.10g}"
    return str(value)


def entity_name(hass: HomeAssistant, translation_key: str, channel: object) -> str:
    """Return the name of an entity whose channel has no label."""
    names = (_find(hass, f"entity.{p}.{translation_key}.name") for p in Platform)
    return next(filter(None, names), translation_key).format(channel=channel)


def action_name(call: ServiceCall) -> str:
    """Return the name that one of our actions has in the action editor."""
    return localize(call.hass, f"services.{call.service}.name")


def _fill(hass: HomeAssistant, text: str, data: dict[str, object]) -> str:
    return text.format_map({k: in_words(hass, value) for k, value in data.items()})


def _find(hass: HomeAssistant, path: str) -> str | None:
    category = path.partition(".")[0]
    # After a change of language, it takes a moment until the new one is loaded.
    texts = async_get_cached_translations(
        hass, hass.config.language, category, DOMAIN
    ) or async_get_cached_translations(hass, LOCALE_EN, category, DOMAIN)
    return texts.get(f"component.{DOMAIN}.{path}")
