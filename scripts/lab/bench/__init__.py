"""Benchmarks inside a real Home Assistant.

The emulator runs in another process, on loopback. `measures` lists the measures, and
each has a module of its name. docs/development/performance.md has the figures.

CPU figures vary between runs, so compare two commits within one run, with `--against`.
"""
