"""Marking an order as a foreign client's. The ticket has the field only in a capped stock, or when asked to."""

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.across_days.foreign_caps import check_room, room_taken
from clickfill_protocol.terms.across_days.omnibus import omnibus_kind
from clickfill_protocol.terms.commands import NewOrder
from clickfill_protocol.terms.records import Order
from clickfill_tui.frame.desk import Desk
from clickfill_tui.keys.actions import BrokerAction, Offers
from clickfill_tui.language.spans import Line
from clickfill_tui.language.translation import _
from clickfill_tui.viewer.foreign_room import room_text
from clickfill_tui.widgets.form import Field, Values


class ForeignMark:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._everywhere = self._last = False

    def offers(self) -> Offers:
        return {BrokerAction.FOREIGN: self.do_foreign}

    def do_foreign(self) -> None:
        self._everywhere = self._last = not (self._everywhere or self._last)
        if self._everywhere:
            self._desk.say(_("Every ticket now has the field Foreign, set to yes."), answer=True)
        else:
            self._desk.say(_("Only a stock with a foreign holding cap now has the field Foreign."), answer=True)

    def remember(self, command: NewOrder) -> None:
        """The ticket keeps the last account, and so must keep whose it is."""
        self._last = command.foreign and not omnibus_kind(command.account)

    def fields(self, symbol: str) -> list[Field]:
        if not (self._everywhere or self._last or symbol in self._desk.client.market.after.clients.foreign_room):
            return []
        return [Field("foreign", _("Foreign"), _("yes") if self._last else _("no"), choices=(_("no"), _("yes")))]

    def is_marked(self, values: Values, account: str) -> bool:
        return values.get("foreign") == _("yes") or omnibus_kind(account) == "foreign"


def foreign_note(market: Market, order: Order) -> Line:
    """Raises the `Refusal` that the cap would give."""
    check_room(market, order.symbol, room_taken(market, order))
    return [(f"{room_text(market, order.symbol) or _('Foreign')}   ", "warn bold")] if order.foreign else []
