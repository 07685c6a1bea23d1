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

A seed fixes the random draws, but not how they interleave. The command exits with 1 if
it has any finding. tests/integration/test_faults.py runs a short trial, and breaks each
rule on purpose to see that it is counted.

These cannot be detected on the wire, so they are not counted:

- Another board that does not identify itself. The ipEther232.IO and the modules behind
  an ED-549 have no identity, so they are not swapped. An ED-549 is swapped, but the
  other one would pass if its web page failed three times in a row.
- A swap that breaks no connection. Over HTTP, the first request reaches the other board
  before any reply can reveal the swap. If that request is a write, it fails, and
  neither it nor its run is counted. On a serial line or in a chain, the trial's swap
  loses one request. Without that, only the check of the MAC every 10 s would find it.
- Pulses that a reboot hides. The board forgets those since its last report. If its new
  count has already reached the old one, the counter seems not to have restarted.
- A door that arrives just before the press that was to stop it. It may arrive after its
  inputs were read, or up to 0.02 s before the command, while the board's message is on
  its way. The press starts it again, and it is not checked until it next arrives.
- A door's or a light's relay that comes back on after a power cut. The simulated door
  and light ignore that. Real ones would take it for a press.
- A button's release between two polls of a DAEnetIP3. That board has no counters, so
  two presses would pass for a long one. There the trial moves the button only once its
  input's entity has caught up, or is unavailable.
- A DAEnetIP3 output mode that was changed on its web page in the last 10 s. Except over
  HTTP, the board's echo confirms an On/Off write, and it also echoes what it ignores.
- An ipEther232.IO message that is lost just before a door is moved, if the message
  interval is above 250 ms. The trial's boards send every 100 or 200 ms.
- Noise that is valid text. Without a checksum, a wrong digit looks like a right one.
  The emulator's garbage is never ASCII.

The trial also leaves these out:

- Unavailable entities get no actions, since Home Assistant skips them without an error.
- A blind's command succeeds without running if a later one supersedes it.
- The length and direction of a run to a position or a tilt are checked exactly only if
  the blind was at rest.
- A tilt that is never carried out is not counted, nor is a press that gives no event.
- Nobody switches the light by hand.
- A door that was stopped between its ends may go either way.
"""
