"""Installed as a wheel, this package must not hide the user's other integrations."""

from pkgutil import extend_path

# Home Assistant has its configuration directory on sys.path only during this import.
__path__ = extend_path(__path__, __name__)
