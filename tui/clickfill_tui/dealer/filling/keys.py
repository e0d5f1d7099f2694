"""The actions that fill orders: one order, part of one, or both sides of a spread duty."""

import time

from clickfill_protocol.rules.clicks import guarded_click, guarded_pair, plan_click
from clickfill_protocol.rules.plans import Plan
from clickfill_protocol.terms.commands import Click
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.translation import _
from clickfill_tui.dealer.filling.clocks import Clocks
from clickfill_tui.dealer.filling.orders import Orders, PreviewGuard
from clickfill_tui.dealer.preview import click_preview
from clickfill_tui.dealer.profit import RunningProfit
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuleCheckedForm
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.spans import Line
from clickfill_tui.language.typed_values import qty_stepper, typed_qty
from clickfill_tui.language.words import explain, unit_heading
from clickfill_tui.widgets.form import Field, Values


class FillActions:
    """The handlers of the dealer's fill keys."""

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
        if plan := self._plan_if_seen(self._orders.plan(), self._orders.guard, _("there is no order under the cursor")):
            self._desk.sender.send(guarded_click(plan))

    def do_pair(self) -> None:
        self._clocks.follow()
        if plan := self._plan_if_seen(self._clocks.pair(), self._clocks.guard, _("you have no spread duty")):
            self._desk.stocks.select(plan.symbol)
            self._desk.sender.send(guarded_pair(plan))

    def _plan_if_seen(self, plan: Plan | Refusal | None, guard: PreviewGuard, nothing: str) -> Plan | None:
        """Return the plan if the dealer has had time to see it. Otherwise say why nothing was filled."""
        if not isinstance(plan, Plan):
            self._desk.decline(_("Nothing filled: {why}", why=explain(plan) if plan else nothing))
            if plan:
                self._desk.refused(plan)
        elif not guard.settled(time.monotonic(), self._desk.keyboard.screen_at):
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
        desk, client, guard = self._desk, self._desk.client, PreviewGuard()
        order, typed = client.market.orders.get(self._orders.cursor or 0), None
        profit = RunningProfit(client.market, client.firm)
        if not order:
            desk.decline(_("Nothing filled: {why}", why=_("there is no order under the cursor")))
            return

        def read(values: Values) -> tuple[Click | None, list[Line]]:
            nonlocal typed
            qty = typed_qty(unit_heading(rules.unit), values["qty"], rules.unit)
            plan = plan_click(client.market, client.firm, Click(order.id, qty, order.price))
            if typed != (typed := values["qty"]):
                guard.choose(plan)
            guard.follow(plan, time.monotonic())
            lines = click_preview(client, profit, plan, ("   ", ""), desk.size.width)
            return guarded_click(plan) if guard.settled(time.monotonic()) else None, lines

        rules, price = client.market.books[order.symbol].rules, format_price(order.price)
        title = _("Fill part of {qty:,} {unit} at {price}", unit=_(rules.unit), qty=order.open, price=price)
        field = Field("qty", unit_heading(rules.unit), f"{min(order.open, rules.lot):,}", qty_stepper(rules))
        desk.ask(RuleCheckedForm(title, [field], read), desk.sender.send)
