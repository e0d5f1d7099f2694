"""A step of the server's system clock, which the venue ignores until an operator accepts it."""

from clickfill_protocol.terms.commands import AcceptClock
from clickfill_protocol.terms.times import SECOND, in_taipei
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.keys.actions import CommonAction, Offers, OperatorAction
from clickfill_tui.language.punctuation import question, sentences
from clickfill_tui.language.translation import _


class ServerClock(Extension):
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def offers(self) -> Offers:
        return {OperatorAction.ACCEPT_CLOCK: self.do_accept}

    def banner(self) -> tuple[str, str] | None:
        desk = self._desk
        if not desk.client.clock_ahead_seconds:
            return None
        how = _("If it is right: {key} then Accept the clock.", key=desk.key_of(CommonAction.COMMANDS))
        return _("CLOCK"), sentences(self._reading(), "" if desk.read_only else how)

    def do_accept(self) -> None:
        desk = self._desk
        if not (ahead := desk.client.clock_ahead_seconds):
            desk.say(_("The server's clock agrees with market time."), answer=True)
            return
        if ahead > 0:
            effect = _("Market time jumps to it, which may close the day. This cannot be undone.")
        else:
            effect = _("Market time stands still until that clock has caught up.")
        desk.confirm(
            question(_("Accept the clock")),
            sentences(self._reading(), effect),
            lambda: desk.sender.send(AcceptClock(ahead), _("Recorded.")),
        )

    def _reading(self) -> str:
        client = self._desk.client
        reading = in_taipei(client.now + client.clock_ahead_seconds * SECOND)
        return _("The server's clock says {time}, and is ignored.", time=f"{reading:%Y-%m-%d %H:%M:%S}")
