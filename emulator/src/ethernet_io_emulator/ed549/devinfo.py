"""The device description that the web server offers."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from .module import AnyModule


def describe(module: AnyModule, *, mac: str, port: int, modbus: bool) -> bytes:
    """Return the body of /devinfo.xml."""
    fields = {
        "macaddr": mac,
        "model": module.model.name,
        "fwver": module.firmware,
        "devname": module.device_name,
        "loc": module.settings.location,
        "dtcpport": str(port),
        "currpro": "Modbus TCP" if modbus else "ASCII",
    }
    root = Element("lines")
    for tag, text in fields.items():
        SubElement(root, tag).text = text
    indent(root)
    body: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return body
