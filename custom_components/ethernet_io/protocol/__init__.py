"""Clients for Ethernet I/O boards. Nothing here imports Home Assistant.

Line: the lock that allows one exchange at a time, with commands ahead of polls.
Link: one board's connection over HTTP, TCP, serial or UDP; it has a line, a trace,
and the list of the board's odd values.
Bus: one TCP connection or serial port and its line, shared by all links to it.
Dialect: how to open a bus, log in to it, and which framer it needs.
Framer: splits a bus's bytes into frames and encodes frames, with encryption if any.
Phrase: an error's English text, with a key and data for saying it in other languages.
Wire: encodes DAEnetIP3 commands and decodes the answers for one kind of link.
"""
