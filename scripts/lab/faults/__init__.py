"""Send random commands under random faults, and check the emulator's history.

- Set-up: `rigs` lists the boards, and `subentries` adds a blind, door, valve, light,
  button and meter to them.
- Load: `actions` and `blind_actions` generate each `action`, and `caller` calls it.
- Faults: `fault_schedule` injects them, `crash` simulates a crash of Home Assistant,
  and `scenarios` combines both with timed runs.
- Recording: `recorder` fills a `history` for each channel, and `disruptions` tracks the
  time that does not count toward a limit.
- Checks: `checker`, `run_lengths` and `leaks` produce `results`, as do `blind`,
  `button`, `door`, `light` and `meter` for their subentries. `timeline` lists the
  events around a finding.

`rig_trial` runs one rig through a `plan`, and `trial` runs the rigs concurrently.
"""
