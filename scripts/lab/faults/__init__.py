"""Send random commands under random faults, and check the emulator's history.

- Set-up: `rigs` lists the boards, `subentries` adds a blind, door, valve and meter to
  them, and `door` simulates the door.
- Load: `actions` generates actions and `caller` calls them.
- Faults: `fault_schedule` injects them, `crash` simulates a crash of Home Assistant,
  and `scenarios` combines both with timed runs.
- Recording: `recorder` fills a `history` for each channel, and `disruptions` tracks the
  time that does not count toward a limit.
- Checks: `checker`, `run_lengths`, `door` and `leaks` produce `results`, and `timeline`
  lists the events around a finding.

`rig_trial` runs one rig through a `plan`, and `trial` runs the rigs concurrently.
"""
