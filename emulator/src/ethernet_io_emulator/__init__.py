"""Emulates four Ethernet I/O boards on real sockets."""
