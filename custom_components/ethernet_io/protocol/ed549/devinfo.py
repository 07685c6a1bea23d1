"""The web server's `devinfo.xml`, which has facts that the ASCII port lacks."""

from codecs import BOM_UTF8
from dataclasses import dataclass
from http import HTTPStatus
import re

from defusedxml.ElementTree import ParseError, fromstring

from ..errors import BadReplyError
from ..http import HttpLink
from .framing import PADDING

_MAC = re.compile(r"(?:[0-9A-F]{2}[:-]?){5}[0-9A-F]{2}", re.IGNORECASE)
# The owner's texts may be unescaped or in any encoding, and none of them is needed.
_UNSAFE = re.compile(rb"(?is)<(devname|loc)>.*?</\1>|[^\t\n\r -~]|&")


@dataclass(frozen=True, slots=True)
class DeviceInfo:
    """The board's MAC and model, and which protocol it is set to."""

    mac: str
    is_modbus: bool
    port: int | None
    """The port of the ASCII protocol, as set on the board."""
    model: str | None = None


def parse_device_info(body: bytes) -> DeviceInfo:
    """Read the page. One that defines entities is refused."""
    body = _UNSAFE.sub(b"?", body.removeprefix(BOM_UTF8).strip(PADDING + b"\r"))
    try:
        root = fromstring(body, forbid_dtd=True)
    except (ParseError, ValueError, LookupError) as err:
        raise BadReplyError("devinfo.xml is not plain XML") from err
    texts: dict[str, str] = {}
    for element in root.iter():
        texts.setdefault(element.tag.lower(), (element.text or "").strip())
    mac, protocol, port = (
        texts.get(tag, "") for tag in ("macaddr", "currpro", "dtcpport")
    )
    if root.tag.lower() != "lines" or not _MAC.fullmatch(mac):
        raise BadReplyError("devinfo.xml has no MAC")
    return DeviceInfo(
        mac=mac,
        is_modbus=protocol.lower().startswith("modbus"),
        port=int(port) if re.fullmatch("[0-9]{1,5}", port) else None,
        model=texts.get("model") or None,
    )


async def read_device_info(web: HttpLink) -> DeviceInfo:
    """Fetch and read the page."""
    reply = await web.get("/devinfo.xml")
    if reply.status != HTTPStatus.OK:
        raise BadReplyError(f"HTTP status {reply.status} for devinfo.xml")
    return parse_device_info(reply.body)
