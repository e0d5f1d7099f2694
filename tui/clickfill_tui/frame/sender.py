"""Sending the user's commands to the server, and showing whether they were accepted."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Protocol

from msgspec.structs import replace

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.terms.commands import Amend, Click, Command, FillPair, NewOrder, SetQuote
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.translation import _
from clickfill_tui.language.words import explain, explain_disconnection
from clickfill_tui.widgets.messages import Tone

# What to say once a command is accepted, or what to do with the id of the order that it entered.
Done = str | Callable[[int | None], None] | None
_Approvable = SetQuote | Click | FillPair | NewOrder | Amend


class SendingDesk(Protocol):
    """The methods of a desk that `Sender` uses."""

    def say(self, text: str, tone: Tone = "", *, answer: bool = False) -> None: ...

    def decline(self, text: str) -> None: ...

    def confirm(self, title: str, detail: str, then: Callable[[], object]) -> None: ...

    def refused(self, refusal: Refusal) -> None: ...

    def redraw(self) -> None: ...

    def paint_answer(self) -> None: ...

    def run_worker(self, work: Awaitable[None], /) -> object: ...


class Sender:
    """A desk's sender of commands. A command goes at once or not at all: held back, it would act on old prices."""

    def __init__(self, client: Client, desk: SendingDesk) -> None:
        self._desk, self._client = desk, client
        self.pending = 0
        # Whether a command was started in this turn of the event loop, and so has yet to be written.
        self.just_sent = False

    def link_problem(self) -> str | None:
        """Return why nothing can be sent, or None if the connection is good."""
        if not self._client.stale:
            return None
        if not (down := self._client.disconnected):
            cause = _("The server has gone silent.")
        elif down.final:
            cause = _("Disconnected: {cause}.", cause=explain_disconnection(down))
        else:
            cause = _("Reconnecting: {cause}.", cause=explain_disconnection(down))
        unknown = _("Your last command is UNKNOWN until the server answers.") if self.pending else ""
        return f"{cause} {_('This screen is stale, and sends nothing.')} {unknown}".strip()

    def send(self, command: Command, done: Done = None) -> None:
        self.send_all([command], done)

    def send_all(self, commands: Sequence[Command], done: Done = None) -> None:
        if problem := self.link_problem():
            self._desk.decline(problem)
        elif self.pending:
            self._desk.decline(_("Nothing sent: the last command has not been answered yet."))
        else:
            self._start(commands, done, retry=False)

    def send_when_connected(self, command: Command, done: str) -> None:
        """Send a command as soon as there is a connection. Use it only for commands that reduce risk."""
        self._start([command], done, retry=True)

    def _start(self, commands: Sequence[Command], done: Done, *, retry: bool) -> None:
        self.pending += 1
        self.just_sent = True
        asyncio.get_running_loop().call_soon(setattr, self, "just_sent", False)
        self._desk.run_worker(self._send(commands, done, retry))

    async def _send(self, commands: Sequence[Command], done: Done, retry: bool) -> None:
        desk = self._desk
        try:
            refused = [pair for pair in await asyncio.gather(*(self._try(c, done, retry) for c in commands)) if pair]
        except Disconnected:
            desk.say(_("Unknown: the session ended before the answer came."), "alarm-badge", answer=True)
            return
        finally:
            self.pending -= 1
        over = [(c, r) for c, r in refused if r.code == "over_limit" and isinstance(c, _Approvable)]
        if others := [pair for pair in refused if pair not in over]:
            command, first = others[0]
            if len(commands) == 1:
                desk.decline(_("Refused: {why}", why=explain(first)))
            else:
                counts = {"refused": len(others), "all": len(commands), "symbol": getattr(command, "symbol", "")}
                desk.decline(_("{refused} of {all} refused. {symbol} {why}", **counts, why=explain(first)))
            desk.refused(first)
        elif isinstance(done, str) and not over:
            desk.say(done, "mine", answer=True)
        if over:
            approved = [replace(command, approved=True) for command, _refusal in over]
            title = _("Approve going past the firm's limit? ({n}) It is recorded under your name.", n=len(over))
            desk.confirm(title, explain(over[0][1]), lambda: self.send_all(approved, done))
            desk.redraw()
        else:
            desk.paint_answer()

    async def _try(self, command: Command, done: Done, retry: bool) -> tuple[Command, Refusal] | None:
        try:
            answer = await self._client.send(command, retry=retry)
        except Refusal as refusal:
            return command, refusal
        if callable(done):
            done(answer.order)
        return None
