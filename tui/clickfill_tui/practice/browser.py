"""What a desk in a browser adds: asking before leaving, and saying that a reload has stopped the auto-quoter."""

import asyncio
from collections.abc import Sized
from contextlib import suppress

from clickfill_protocol.files.user_folder import home
from clickfill_protocol.terms.times import MINUTE
from clickfill_protocol.translation import _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.keys.actions import CommonAction, DealerAction, Offers

_POLL_SECONDS = 0.2
# In market time, so that the notice outlasts a pause.
_NOTICE_TIME = MINUTE


class BrowserDesk(Extension):
    """The extension for a desk in a browser. `auto_quoted` is the stocks that a dealer's auto-quoter has."""

    def __init__(self, desk: Desk, auto_quoted: Sized | None) -> None:
        self._desk, self._auto_quoted = desk, auto_quoted
        # This file exists while the auto-quoter is on. The process is killed with its page, so the next one finds it.
        self._marker = home() / "auto-quoting"
        self._was_stopped = self._marker.exists()

    def offers(self) -> Offers:
        return {CommonAction.QUIT: self.do_quit}

    def do_quit(self) -> None:
        if self._auto_quoted is None:
            detail = _("The class goes on without you.")
        else:
            detail = _("Your quotes stay firm and your clocks keep running, but the auto-quoter stops.")
        self._desk.confirm(_("Leave the workstation?"), detail, self._desk.app.exit)

    def banner(self) -> tuple[str, str] | None:
        if not self._was_stopped or self._auto_quoted or self._desk.client.market.phase == "closed":
            return None
        text = _(
            "The auto-quoter stopped when your page closed. {key} turns it on again.",
            key=self._desk.key_of(DealerAction.AUTO),
        )
        return _("Auto"), text

    async def run(self) -> None:
        until = self._desk.client.now + _NOTICE_TIME
        while self._auto_quoted is not None:
            if self._auto_quoted or self._desk.client.now > until:
                self._was_stopped = False
            # A folder that cannot be written to costs only the notice.
            with suppress(OSError):
                if self._auto_quoted and not self._marker.exists():
                    self._marker.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                    self._marker.touch()
                elif not self._auto_quoted and not self._was_stopped:
                    self._marker.unlink(missing_ok=True)
            await asyncio.sleep(_POLL_SECONDS)
