"""A Home Assistant to play with: its editors can save, and it can restart."""

from contextlib import AsyncExitStack
from pathlib import Path
import shutil

from .. import ROOT, LabError
from ..api import Api
from ..home_assistant import home_assistant, start_again

# Home Assistant exits with this status when it wants to be started again.
RESTART = 100
# By integration, the file that its editor writes, and what that holds at first.
EDITED = {
    "automation": ("automations.yaml", "[]"),
    "script": ("scripts.yaml", "{}"),
    "scene": ("scenes.yaml", "[]"),
}


class Playground:
    """Runs Home Assistant until `stack` is closed."""

    api: Api
    """The connection to the Home Assistant that runs now."""

    def __init__(self, stack: AsyncExitStack, config: Path, python: str) -> None:
        """Initialize with an empty configuration directory."""
        self._stack = stack
        self._config = config
        self._python = python

    async def start(self, integration: Path) -> Api:
        """Start Home Assistant, with the integration and its blueprints installed."""
        self.api = await self._stack.enter_async_context(
            home_assistant(
                self._config,
                self._prepare(),
                integration=integration,
                python=self._python,
            )
        )
        # The first token lasts half an hour, and a restart may come later.
        self.api.token = await self.api.ask(
            "auth/long_lived_access_token", client_name="scripts/demo", lifespan=365
        )
        return self.api

    async def follow_restart(self) -> bool:
        """Wait until Home Assistant exits, and start it again if it asked for that."""
        status = await self.api.process.wait()
        if status == RESTART:
            self.api = await self._stack.enter_async_context(
                start_again(self._config, self.api, self._python)
            )
        elif status:
            raise LabError(f"Home Assistant ended with status {status}")
        return status == RESTART

    def _prepare(self) -> str:
        shutil.copytree(ROOT / "blueprints", self._config / "blueprints")
        yaml = "energy:\nhistory:\nlogbook:\n"
        for domain, (name, empty) in EDITED.items():
            (self._config / name).write_text(f"{empty}\n", encoding="utf-8")
            yaml += f"{domain}: !include {name}\n"
        return yaml
