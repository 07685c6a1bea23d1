"""Clients for four Ethernet I/O boards. Nothing here knows Home Assistant."""
