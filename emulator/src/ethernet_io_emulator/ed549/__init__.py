"""The Brainboxes ED-549 and its sisters, and modules behind their RS-485 gateway."""

from .board import ED549

__all__ = ["ED549"]
