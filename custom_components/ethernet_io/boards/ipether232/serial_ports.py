"""The boards' RS232 ports in Home Assistant's list of serial ports."""

from homeassistant.components import usb
from homeassistant.const import CONF_HOST
from homeassistant.core import HomeAssistant, callback

from ...const import DOMAIN, LOGGER
from ...protocol.ipether232.proxy import register_with_serialx
from .coordinator import IpEther232Coordinator


@callback
def async_setup_serial_ports(hass: HomeAssistant) -> None:
    """List the ports, and teach serialx to open them."""
    try:
        register_with_serialx()
    except (ImportError, TypeError, ValueError) as err:
        LOGGER.warning(
            "The RS232 port of an ipEther232.IO cannot be lent to other integrations "
            "with this version of serialx. Everything else works. The cause: %s",
            err,
        )
        return
    usb.async_register_serial_port_scanner(hass, _async_scan)


@callback
def async_loaded_boards(hass: HomeAssistant) -> list[IpEther232Coordinator]:
    """Return the ipEther232.IO boards that are set up."""
    return [
        entry.runtime_data
        for entry in hass.config_entries.async_loaded_entries(DOMAIN)
        if isinstance(entry.runtime_data, IpEther232Coordinator)
    ]


@callback
def _async_scan(hass: HomeAssistant) -> list[usb.SerialDevice]:
    return [
        usb.SerialDevice(
            device=board.rs232.url,
            serial_number=None,
            manufacturer=board.manufacturer,
            description=f"{board.name} RS232 ({board.config_entry.data[CONF_HOST]})",
        )
        for board in async_loaded_boards(hass)
        if board.last_update_success
    ]
