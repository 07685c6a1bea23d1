"""Covers, valves, lights, meters and more, built from a board's channels."""
