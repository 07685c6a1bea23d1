"""Random commands under random faults, judged by the emulator's own record.

`rigs` lists the boards, `witness` writes down what they and Home Assistant do,
`actions` and `weather` keep them busy, `judge` and `leaks` count, and `trial` runs
it all.
"""
