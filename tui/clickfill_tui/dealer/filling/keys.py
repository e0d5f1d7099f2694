"""The keys that fill orders."""

import time

from clickfill_protocol.rules.clicks import guarded_click, guarded_pair, plan_click
from clickfill_protocol.rules.plans import Plan
from clickfill_protocol.terms.commands import Click
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.translation import _
from clickfill_tui.dealer.filling.clocks import Clocks
from clickfill_tui.dealer.filling.orders import Aim, Orders
from clickfill_tui.dealer.preview import click_preview
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuledForm
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.spans import Line
from clickfill_tui.language.typed_values import qty_stepper, typed_qty
from clickfill_tui.language.words import explain, unit_heading
from clickfill_tui.widgets.form import Field, Values


class Filling:
    def __init__(self, desk: Desk, orders: Orders, clocks: Clocks) -> None:
        self._desk, self._orders, self._clocks = desk, orders, clocks

    def offers(self) -> Offers:
        return {
            DealerAction.FILL: self.do_fill,
            DealerAction.PAIR: self.do_pair,
            DealerAction.BEST: self.do_best,
            DealerAction.FILL_PART: self.do_fill_part,
        }

    def do_fill(self) -> None:
        self._orders.key_pressed()
        self._orders.follow()
        if plan := self._meant(self._orders.plan(), self._orders.aim, _("there is no order under the cursor")):
            self._desk.sender.send(guarded_click(plan))

    def do_pair(self) -> None:
        self._clocks.follow()
        if plan := self._meant(self._clocks.pair(), self._clocks.aim, _("you have no spread duty")):
            self._desk.stocks.select(plan.symbol)
            self._desk.sender.send(guarded_pair(plan))

    def _meant(self, plan: Plan | Refusal | None, aim: Aim, nothing: str) -> Plan | None:
        """The plan, if this key press can only have meant it."""
        if not isinstance(plan, Plan):
            self._desk.decline(_("Nothing filled: {why}", why=explain(plan) if plan else nothing))
            if plan:
                self._desk.refused(plan)
        elif not aim.settled(time.monotonic(), self._desk.keyboard.screen_at):
            self._desk.decline(_("Nothing filled: it changed just as you pressed. Check it, then press again."))
        else:
            return plan
        return None

    def do_best(self) -> None:
        if order := self._orders.best():
            self._orders.hold(order)
            self._desk.stocks.select(order.symbol)
            self._desk.light(self._orders)
        else:
            self._desk.decline(_("No order has an edge just now. Up and Down pick any."))

    def do_fill_part(self) -> None:
        desk, client, aim = self._desk, self._desk.client, Aim()
        order, typed = client.market.orders.get(self._orders.cursor or 0), None
        if not order:
            desk.decline(_("Nothing filled: {why}", why=_("there is no order under the cursor")))
            return

        def read(values: Values) -> tuple[Click | None, list[Line]]:
            nonlocal typed
            plan = plan_click(
                client.market,
                client.firm,
                Click(order.id, typed_qty(unit_heading(rules.unit), values["qty"], rules.unit), order.price),
            )
            if typed != (typed := values["qty"]):
                aim.choose(plan)
            aim.follow(plan, time.monotonic())
            lines = click_preview(client, plan, ("   ", ""), desk.size.width)
            return guarded_click(plan) if aim.settled(time.monotonic()) else None, lines

        rules = client.market.books[order.symbol].rules
        title = _(
            "Fill part of {qty:,} {unit} at {price}",
            unit=_(rules.unit),
            qty=order.open,
            price=format_price(order.price),
        )
        field = Field("qty", unit_heading(rules.unit), f"{min(order.open, rules.lot):,}", qty_stepper(rules))
        desk.ask(RuledForm(title, [field], read), desk.sender.send)
