"""The Brainboxes ED-549, and analog modules behind its RS-485 gateway."""

from .board import ED549

__all__ = ["ED549"]
