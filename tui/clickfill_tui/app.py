"""The Textual application: it connects to the server and opens the desk (the main screen) for the user's role."""

import asyncio
import gc
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from textual.app import App

from clickfill_protocol.client.client import Client
from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.features.browsing import CommonActionHandlers
from clickfill_tui.frame.features.register import Register
from clickfill_tui.frame.features.reports import ReportActions
from clickfill_tui.frame.features.servers import StandbyStatus
from clickfill_tui.keys.driver import reading_driver
from clickfill_tui.practice.playback import Playback
from clickfill_tui.practice.steering import ClockKeys, FinishKey
from clickfill_tui.practice.trainer import DrillPreferences, Exercise, Trainer
from clickfill_tui.settings.credentials import Credentials
from clickfill_tui.settings.home import is_guest
from clickfill_tui.settings.preferences import PreferencesFile
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.sheet import Sheet

if TYPE_CHECKING:
    from clickfill_tui.operator.timeline import ReviewWanted


def classes_for(role: str) -> tuple[type[Desk], Sequence[Callable[[Any], Extension]]]:
    """Return a role's screen, and the extensions that it always has. Importing only that role's code saves time."""
    if role == "dealer":
        from clickfill_tui.dealer.desk import DealerDesk
        from clickfill_tui.dealer.listings import DealerRegister
        from clickfill_tui.dealer.team.desk import TeamDesk

        return DealerDesk, (DealerRegister, TeamDesk)
    if role == "operator":
        from clickfill_tui.operator.desk import OperatorDesk
        from clickfill_tui.operator.listings import OperatorRegister

        return OperatorDesk, (OperatorRegister,)
    if role == "broker":
        from clickfill_tui.broker.desk import BrokerDesk

        return BrokerDesk, (Register,)
    from clickfill_tui.viewer.desk import BoardDesk

    return BoardDesk, (Register,)


class Workstation(App[None], inherit_bindings=False):
    """The application, with one desk and the features that apply to this user and server."""

    CSS_PATH = "workstation.tcss"
    TITLE = "clickfill"
    # The desk has its own command palette, built from its actions and in the user's language.
    ENABLE_COMMAND_PALETTE = False

    def __init__(
        self, client: Client, saved: PreferencesFile, notes: Sequence[str] = (), exercise: Exercise | None = None
    ) -> None:
        super().__init__(driver_class=reading_driver())
        if in_drill := bool(exercise and exercise.goal):
            saved = DrillPreferences()
        palette = Palette(saved.now.theme, saved.now.up)
        self.register_theme(palette.theme)
        self.theme, self._saved = palette.name, saved
        own_desk, extensions = classes_for(client.role)
        desk = self.desk = own_desk(client, saved, palette, read_only=isinstance(client, Playback))
        desk.offer(CommonActionHandlers(desk).offers(), ReportActions(desk).offers())
        for extension in extensions:
            desk.extend(extension(desk))
        if isinstance(client, Playback):
            from clickfill_tui.practice.review import ReviewKeys

            desk.extend(ReviewKeys(desk, client))
        elif client.steers:
            desk.extend(ClockKeys(desk))
        if client.server:
            desk.extend(StandbyStatus(desk, client))
        if is_guest():
            from clickfill_tui.practice.browser import BrowserDesk

            desk.extend(BrowserDesk(desk, getattr(desk, "auto", None)))
        if client.simulated and client.role == "operator" and not in_drill:
            from clickfill_tui.practice.instructor import Instructor

            desk.extend(Instructor(desk, opens=not exercise))
        if client.simulated and (client.role == "dealer" or in_drill):
            desk.extend(Trainer(desk, exercise or Exercise()))
            if client.steers:
                desk.extend(FinishKey(desk))
        desk.bind_keys()
        for note in notes:
            desk.say(note)

    def on_sheet_pressed(self, message: Sheet.Pressed) -> None:
        if message.sheet.is_active and self.desk.keyboard.interrupts(message.key):
            self.pop_screen()
            self.desk.on_key(message.key)

    def on_review_wanted(self, wanted: "ReviewWanted") -> None:
        from clickfill_tui.practice.review import review_moment

        reviewing = review_moment(wanted.desk, self._saved, wanted.symbol, wanted.at)
        wanted.desk.run_worker(reviewing, group="review", exclusive=True)

    def get_default_screen(self) -> Desk:
        return self.desk


def run_workstation(
    credentials: Credentials, notes: Sequence[str] = (), save_as: str | None = None, exercise: Exercise | None = None
) -> None:
    """Connect, and run the workstation until the user quits."""

    async def run() -> None:
        async with credentials.connect() as client:
            if save_as:
                credentials.save(save_as)
            await _show(Workstation(client, PreferencesFile(), notes, exercise))

    # Not uvloop, which on Python 3.13 fails with Textual's eager tasks.
    asyncio.run(run())


def run_review(playback: Playback) -> None:
    """Run the workstation on a recorded session, read-only."""
    asyncio.run(_show(Workstation(playback, PreferencesFile())))


async def _show(app: Workstation) -> None:
    # A garbage collection can delay a key by 20 ms, so make them rare, and skip the objects made at start-up.
    gc.set_threshold(20_000, 5, 5)
    asyncio.get_running_loop().call_later(0.5, gc.freeze)
    await app.run_async()
    if app.return_code:
        raise InputError(_("the workstation stopped on the error above"))
