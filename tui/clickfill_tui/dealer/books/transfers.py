"""The dealer's form for transferring shares, and messages about other changes to its holdings."""

from typing import Literal

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import Holdings, holdings_of, plan_transfer
from clickfill_protocol.terms.books import Adjusted, Adjustment, CorporateAction, Transfer
from clickfill_protocol.terms.events import Resynced, Traded
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import OPPOSITE, Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.forms import Proposal, RuleCheckedForm, ask_and_confirm, holding_name
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.numbers import money, signed_dollars
from clickfill_tui.language.punctuation import comma_list, with_label
from clickfill_tui.language.typed_values import half_width, typed_price, typed_qty
from clickfill_tui.language.words import traded_text, unit_heading
from clickfill_tui.widgets.form import Field, Values

_MAX_REASON_LENGTH = 500
_CAUSES = {
    "reversal": Phrase("Earlier trade cancelled"),
    "transfer": Phrase("Transferred"),
    "action": Phrase("Corporate action"),
    "settings": Phrase("Holding restated"),
    "write_off": Phrase("Cost written off"),
}
Direction = Literal["in", "out"]


class HoldingChanges(Extension):
    """A desk extension that offers transfers, and announces adjustments and corporate actions."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._announced: set[Adjustment | CorporateAction] = set()

    def offers(self) -> Offers:
        return {DealerAction.TRANSFER: self.do_transfer}

    async def run(self) -> None:
        self._catch_up()

    def see(self, update: Update) -> None:
        for event in update.events:
            if type(event) is Adjusted:
                self._announced.add(event.adjustment)
                self._desk.say(_adjustment_text(self._desk.client.market, event.adjustment), "mine", answer=True)
            elif type(event) is Resynced:
                self._catch_up()
            elif type(event) is Traded and event.trade.deal:
                self._announce_deal(event.trade)

    def _announce_deal(self, trade: Trade) -> None:
        """Announce a negotiated trade in a stock that the dealer is joining or has left, which the desk omits."""
        market, me = self._desk.client.market, self._desk.client.firm
        if (side := trade.side_of(me)) and (book := market.books.get(trade.symbol)) and me not in book.quotes:
            what = f"{holding_name(market, trade.symbol)} {traded_text(OPPOSITE[side], trade.qty, trade.price)}"
            self._desk.say(_("Negotiated: {what}", what=what), "mine", answer=True)

    def _catch_up(self) -> None:
        """Announce the adjustments made at the start of the day, or while this desk was disconnected."""
        market, me = self._desk.client.market, self._desk.client.firm
        kept = market.after.bookkeeping
        for adjustment in kept.adjustments:
            if adjustment not in self._announced:
                self._desk.say(_adjustment_text(market, adjustment), "warn")
        for action in kept.actions:
            if action not in self._announced and me in market.books[action.symbol].positions:
                self._desk.say(_action_text(market, action), "warn")
        self._announced = {*kept.adjustments, *kept.actions}

    def do_transfer(self) -> None:
        """Open two forms in turn: the holding and the direction, then the quantity."""
        desk, client, selected = self._desk, self._desk.client, self._desk.selected()
        directions: dict[str, Direction] = {_("Transfer in"): "in", _("Transfer out"): "out"}

        def read(values: Values) -> tuple[tuple[Holdings, Direction], str]:
            symbol = half_width(values["symbol"]).upper()
            if not (own := holdings_of(client.market, symbol)):
                raise refusal("unknown_symbol", symbol=symbol)
            if not (held := own.positions.get(client.firm)):
                raise refusal("not_permitted.transfer", firm=client.firm, symbol=symbol)
            holding = _("you hold {qty:,} {unit}", qty=held.shares, unit=_(own.rules.unit))
            return (own, directions[values["direction"]]), with_label(holding_name(client.market, symbol), holding)

        fields = [
            Field("direction", _("Do"), choices=list(directions)),
            Field("symbol", _("Code"), selected.symbol if selected else ""),
        ]
        desk.ask(RuleCheckedForm(_("Transfer shares"), fields, read), lambda first: self._terms(*first))

    def _terms(self, own: Holdings, direction: Direction) -> None:
        desk, client, symbol, unit = self._desk, self._desk.client, own.instrument.symbol, own.rules.unit
        title = with_label(
            _("Transfer in") if direction == "in" else _("Transfer out"), holding_name(client.market, symbol)
        )

        def read(values: Values) -> Proposal:
            qty = typed_qty(unit_heading(unit), values["qty"], unit)
            price = typed_price(_("Unit cost"), values["price"]) if values.get("price", "").strip() else None
            command = Transfer(symbol, direction, qty, values["reason"].strip(), price)
            moved = plan_transfer(client.market, client.firm, command)
            if not 0 < len(command.reason) <= _MAX_REASON_LENGTH:
                raise ValueError(_("Give a short reason, such as a fund subscription."))
            shown = _(
                "You will hold {qty:,} {unit}, and their cost changes by {cost}. No cash moves.",
                qty=own.positions[client.firm].shares + moved.shares,
                unit=_(unit),
                cost=money(moved.cost) if moved.cost >= 0 else f"-{money(-moved.cost)}",
            )
            return Proposal(command, shown, title, with_label(f"{moved.shares:+,} {_(unit)}", shown))

        average = own.instrument.prev_avg
        cost = [Field("price", _("Unit cost"), format_price(average) if average else "")] if direction == "in" else []
        fields = [Field("qty", unit_heading(unit)), *cost, Field("reason", _("Reason"), wide=True)]
        ask_and_confirm(desk, title, fields, read)


def _action_text(market: Market, action: CorporateAction) -> str:
    terms = [_("NT${amount} a share in cash", amount=action.dividend)] if action.dividend != "0" else []
    terms += [_("each share becomes {ratio}", ratio=action.ratio)] if action.ratio != "1" else []
    if average := market.books[action.symbol].instrument.prev_avg:
        terms.append(_("previous average now {price}", price=format_price(average)))
    return with_label(_("{stock} goes ex today", stock=holding_name(market, action.symbol)), comma_list(terms))


def _adjustment_text(market: Market, adjustment: Adjustment) -> str:
    parts = [f"{adjustment.shares:+,} {_(market.rules_of(adjustment.symbol).unit)}"] if adjustment.shares else []
    amounts = (
        (_("dividends"), adjustment.dividend),
        (_("realised"), adjustment.realised),
        (_("cost"), adjustment.cost),
    )
    parts += [f"{name} {signed_dollars(cents)[0]}" for name, cents in amounts if cents]
    cause = _(_CAUSES.get(adjustment.kind, _CAUSES["settings"]))
    return with_label(cause, f"{holding_name(market, adjustment.symbol)} {comma_list(parts)}")
