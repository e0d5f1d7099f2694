"""The form for typing a quote."""

from typing import Any

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.quotes import plan_quote, spread_percent
from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.prices import format_price, format_ratio
from clickfill_tui.dealer.preview import aftermath
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuledForm
from clickfill_tui.language.spans import Line
from clickfill_tui.language.translation import _
from clickfill_tui.language.typed_values import price_stepper, qty_stepper, typed_price, typed_qty
from clickfill_tui.language.words import stock_name, unit_heading
from clickfill_tui.widgets.form import Field, Form, Values


def quote_editor(desk: Desk, book: Book, start: SetQuote | None) -> Form[SetQuote]:
    client, rules = desk.client, book.rules
    sides = {"bid": _("Bid"), "ask": _("Ask")}
    fields = []
    for name, label in sides.items():
        price, qty = (getattr(start, name), getattr(start, f"{name}_qty")) if start else (None, None)
        fields += [
            Field(name, label, format_price(price) if price else "", price_stepper(rules)),
            Field(f"{name}_qty", unit_heading(rules.unit), f"{qty:,}" if qty else "", qty_stepper(rules)),
        ]

    def read(values: Values) -> tuple[SetQuote, list[Line]]:
        terms: dict[str, Any] = {}
        for name, label in sides.items():
            if values[name].strip():
                terms[name] = price = typed_price(label, values[name])
                size = values[f"{name}_qty"]
                terms[f"{name}_qty"] = (
                    typed_qty(unit_heading(rules.unit), size, rules.unit) if size.strip() else rules.min_quote(price)
                )
        if not terms:
            raise ValueError(_("Type a bid, an ask or both. A side left blank stays as it is."))
        command = SetQuote(book.symbol, **terms)
        plan = plan_quote(client.market, client.firm, command)
        facts: Line = []
        if (bid := plan.posted.bid) and (ask := plan.posted.ask):
            spread = spread_percent(bid.price, ask.price)
            limit = format_ratio(rules.max_spread_ppm)
            facts = [("    " + _("spread {spread}% of the ask, limit {limit}", spread=spread, limit=limit), "")]
            best_bid, best_ask = book.best_bid(without=client.firm), book.best_ask(without=client.firm)
            if (best_ask and bid.price >= best_ask.price) or (best_bid and ask.price <= best_bid.price):
                facts = [*facts, ("   ! " + _("it crosses a rival's quote"), "warn")]
        return command, [facts, *aftermath(client, plan, desk.size.width)]

    return RuledForm(_("Quote {stock}", stock=stock_name(book)), fields, read)
