"""The demo: four emulated boards in a real Home Assistant."""
