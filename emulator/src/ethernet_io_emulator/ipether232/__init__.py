"""The ipcas ipEther232.IO."""

from .board import IpEther232

__all__ = ["IpEther232"]
