"""The base class for features that are added to a desk from outside it, such as practice."""

from collections.abc import Sequence

from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.wire.messages import Update
from clickfill_tui.keys.actions import Offers
from clickfill_tui.language.spans import Line


class Extension:
    """A set of hooks that the desk calls. A subclass overrides those that it needs."""

    def offers(self) -> Offers:
        """Return the actions that this adds, each with its handler."""
        return {}

    def status(self) -> Sequence[Line]:
        """Return items for the header, shown after the desk's own."""
        return ()

    def banner(self) -> tuple[str, str] | None:
        """Return a label and its text, to show under the header."""
        return None

    def see(self, update: Update) -> None:
        """Handle an update from the server, before the desk does. An update that is only one quote is left out."""

    def refused(self, refusal: Refusal) -> None:
        """Handle the refusal of a command or of its preview."""

    def page_opened(self) -> None:
        """Handle the desk's switching to another page."""

    async def run(self) -> None:
        """Do background work. It starts when the desk opens, and is cancelled when the desk closes."""
