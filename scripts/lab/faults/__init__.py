"""Random commands under random faults, judged by the emulator's own record.

- What is tried: `rigs` lists the boards, `things` and `door` what hangs on them.
- What happens: `actions` and `caller` send commands. `weather`, `crash` and `spells`
  get in their way.
- What is written down: `witness` fills a `record` for each channel, and `troubles`
  holds the times that excuse a delay.
- What is counted: `judge`, `lengths`, `door` and `leaks`. `story` explains a finding.

`rig_trial` takes one rig through a `plan`, and `trial` runs them side by side.
"""
