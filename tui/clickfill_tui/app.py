"""The workstation: it signs in, and opens the desk for the user's role."""

import asyncio
from collections.abc import Sequence

from textual.app import App

from clickfill_protocol.client import Client
from clickfill_tui.credentials import Credentials
from clickfill_tui.dealer.screen import DealerDesk
from clickfill_tui.errors import CannotRun
from clickfill_tui.palette import DARK


class Workstation(App[None]):
    CSS_PATH = "workstation.tcss"
    TITLE = "clickfill"
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, client: Client, notes: Sequence[str] = ()) -> None:
        super().__init__()
        self.register_theme(DARK.theme)
        self.theme = DARK.theme.name
        self._client, self._notes = client, notes

    def get_default_screen(self) -> DealerDesk:
        desk = DealerDesk(self._client, DARK)
        for note in self._notes:
            desk.say(note)
        return desk


def run_workstation(credentials: Credentials, notes: Sequence[str] = (), save_as: str | None = None) -> None:
    """Run until the user quits."""

    async def run() -> None:
        async with credentials.connect() as client:
            if save_as:
                credentials.save(save_as)
            app = Workstation(client, notes)
            await app.run_async()
        if app.return_code:
            raise CannotRun("the workstation stopped on the error above")

    asyncio.run(run())
