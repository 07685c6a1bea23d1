"""The HTTP control API, and the web panel that is built on it."""

from .server import serve_control

__all__ = ["serve_control"]
