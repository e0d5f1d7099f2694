"""The ticket's part in foreign holding caps. Its field is there only where it may matter."""

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.across_days.foreign_caps import check_room, room_taken
from clickfill_protocol.terms.across_days.omnibus import omnibus_kind
from clickfill_protocol.terms.records import Order
from clickfill_tui.language.spans import Line
from clickfill_tui.language.translation import _
from clickfill_tui.viewer.foreign_room import room_text
from clickfill_tui.widgets.form import Field, Values


def foreign_field(market: Market, symbol: str, foreign: bool) -> list[Field]:
    if not foreign and symbol not in market.after.clients.foreign_room:
        return []
    return [Field("foreign", _("Foreign"), _("yes") if foreign else _("no"), choices=(_("no"), _("yes")))]


def is_marked(values: Values, account: str) -> bool:
    return values.get("foreign") == _("yes") or omnibus_kind(account) == "foreign"


def foreign_note(market: Market, order: Order) -> Line:
    """Raises the `Refusal` that the cap would give."""
    check_room(market, order.symbol, room_taken(market, order))
    return [(f"{room_text(market, order.symbol) or _('Foreign')}   ", "warn bold")] if order.foreign else []
