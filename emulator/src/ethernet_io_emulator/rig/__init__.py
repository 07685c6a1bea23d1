"""Rig files: any number of boards, with their faults, cables and moving inputs."""

from .loader import Rig, default_rig, example_rig, load_rig, parse_rig

__all__ = ["Rig", "default_rig", "example_rig", "load_rig", "parse_rig"]
