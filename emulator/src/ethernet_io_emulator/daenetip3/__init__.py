"""The Denkovi DAEnetIP3."""

from .board import DAEnetIP3
from .mail import Mail
from .settings import DAEnetIP3Settings

__all__ = ["DAEnetIP3", "DAEnetIP3Settings", "Mail"]
