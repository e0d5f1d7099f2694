"""The workstation: it signs in, and opens the desk for the user's role."""

import asyncio
from collections.abc import Sequence

from textual.app import App

from clickfill_protocol.client import Client, Disconnected, connect
from clickfill_tui.dealer.screen import DealerDesk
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


def run_workstation(url: str, token: str, notes: Sequence[str], seed: int) -> str | None:
    """Run until the user quits. Gives the cause, if it could not start or failed."""
    welcome = f"Practice market, seed {seed}. Press f to fill the order under the cursor, or ? for help."

    async def run() -> str | None:
        async with connect(url, token) as client:
            app = Workstation(client, ["; ".join(notes).capitalize(), welcome] if notes else [welcome])
            await app.run_async()
            return "the workstation stopped on the error above" if app.return_code else None

    try:
        return asyncio.run(run())
    except Disconnected as error:
        return str(error)
