"""The coordinator of a board, and its five parts.

docs/development/architecture.md says what each part is for.

Polls, writes and actions all run inside `Connection.session`, which connects and
identifies the board if needed. After an error in a session, the board is identified
again before anything else is sent.

One relay write:

1. `switch.turn_on` calls `BoardCoordinator.async_write({"relay_3": True})`. Numbers,
   selects, texts and subentries write the same way.
2. `check_writes` refuses an unknown channel, an output that a subentry owns, and
   whatever the board's `validate` refuses. A subentry may put a guard around the write.
   A blind does, to stop its motor before the direction changes.
3. `WriteQueue` takes the line ahead of any poll, and opens a session. It batches the
   queued writes that have the same `output(key).group` and pass `can_batch`.
4. For a pulse, `TimedRuns.async_plan` puts the pending "off" on disk. If the disk is
   slow, the queue frees the line meanwhile, so that other runs still end on time.
5. The board's `async_send` sends the request once. The reply goes to
   `ValueStore.publish`, which updates the entity.
6. If the reply shows the new value, the action returns, and a pulse's run starts.
   Otherwise `async_read_back` is called once. If the board kept the old value, the
   action raises the error from `explain_refusal`.
7. If the reply was lost and the read-back does not confirm the write, it is repeated
   where `output(key).repeat` allows that. Otherwise it fails with "outcome unknown".

Buttons and a board's own actions have no value to confirm, and some would hold up the
queue for too long. So they call the client directly, inside `BoardCoordinator.session`.

One poll:

1. Home Assistant's scheduling keeps to whole seconds, so each poll has its own timer.
2. If the board is online, the poll runs with low priority on the line. If not, the
   first poll's timer runs `Poller.async_sync`. That reads the settings, runs each poll,
   and sets `ONLINE`. Polls marked `deferred` follow in the background.
3. `Poller.async_read` opens a session, notes the store's revision, and calls `read`.
4. `ValueStore.publish` drops the keys that were reported since that revision, so a poll
   never overwrites a later write. It applies the deadband and inversion, and calls the
   subscribers of the keys that changed.
5. Each subscriber gets an `Update`, which tells whether a gap came before the change.
   That keeps a button from firing an old press.
6. Failures of the first poll, the heartbeat, take the board offline. Three failures of
   another poll make only its own values unknown.

A board that pushes its values calls `ValueStore.publish` itself.
"""

from .board import BoardConfigEntry, BoardCoordinator
from .connection import Connection, Status, async_get_pool
from .poller import Poll
from .value_store import ValueStore

__all__ = [
    "BoardConfigEntry",
    "BoardCoordinator",
    "Connection",
    "Poll",
    "Status",
    "ValueStore",
    "async_get_pool",
]
