"""Discoveries as Home Assistant's own watchers start them, with a discovery key."""

from homeassistant.helpers.discovery_flow import DiscoveryKey
from homeassistant.helpers.service_info.dhcp import DhcpServiceInfo
from homeassistant.helpers.service_info.ssdp import SsdpServiceInfo

from custom_components.ethernet_io.const import DOMAIN

from .common import HOST


async def _discover(hass, source, key, info):
    context = {
        "source": source,
        "discovery_key": DiscoveryKey(domain=source, key=key, version=1),
    }
    result = await hass.config_entries.flow.async_init(
        DOMAIN, context=context, data=info
    )
    await hass.async_block_till_done()
    return result


async def dhcp(hass, mac, host=HOST):
    """Let a device ask for an address, and return the flow's answer."""
    info = DhcpServiceInfo(host, "board", mac.replace(":", "").lower())
    return await _discover(hass, "dhcp", info.macaddress, info)


async def ssdp(hass, **upnp):
    """Let a Brainboxes device announce itself, and return the flow's answer."""
    info = SsdpServiceInfo(
        ssdp_usn="uuid:1",
        ssdp_st="urn:schemas-upnp-org:device:BrainboxesED:1",
        ssdp_location=f"http://{HOST}/devinfo.xml",
        upnp=upnp,
    )
    return await _discover(hass, "ssdp", info.ssdp_usn, info)


def offered(hass):
    """Return the discoveries that wait for the user."""
    flows = hass.config_entries.flow.async_progress_by_handler(DOMAIN)
    return [flow for flow in flows if "discovery_key" in flow["context"]]


async def ignore(client, form):
    """Click Ignore, through the front end's WebSocket."""
    await client.send_json_auto_id(
        {
            "type": "config_entries/ignore_flow",
            "flow_id": form["flow_id"],
            "title": "Board",
        }
    )
    assert (await client.receive_json())["success"]
