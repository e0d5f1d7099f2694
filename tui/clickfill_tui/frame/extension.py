"""What can be added to any desk from outside, as training is."""

from collections.abc import Sequence

from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.wire.messages import Update
from clickfill_tui.keys.actions import Offers
from clickfill_tui.language.spans import Line


class Extension:
    """It overrides what it needs."""

    def offers(self) -> Offers:
        return {}

    def status(self) -> Sequence[Line]:
        """What it puts in the header, after the desk's own."""
        return ()

    def banner(self) -> tuple[str, str] | None:
        """A label and its text, to show under the header."""
        return None

    def see(self, update: Update) -> None:
        """Each one, before the desk does."""

    def refused(self, refusal: Refusal) -> None:
        """One of the user's commands was, or would have been."""

    def page_opened(self) -> None:
        """The desk shows another view."""

    async def run(self) -> None:
        """For as long as the desk is open."""
