"""The form for typing a quote."""

from collections.abc import Mapping
from typing import Any

from clickfill_protocol.book import Book
from clickfill_protocol.client import Client
from clickfill_protocol.commands import SetQuote
from clickfill_protocol.prices import divide_up, format_price, format_ratio
from clickfill_protocol.quoting import plan_quote
from clickfill_tui.dealer.preview import aftermath
from clickfill_tui.entry import price_stepper, qty_stepper, typed_price, typed_qty
from clickfill_tui.palette import Palette
from clickfill_tui.text import Line
from clickfill_tui.widgets.form import Field, Form


def quote_editor(client: Client, palette: Palette, book: Book, start: SetQuote | None) -> Form[SetQuote]:
    rules, symbol = book.rules, book.symbol
    sides = {"bid": ("Bid", "Bid size"), "ask": ("Ask", "Ask size")}
    fields = []
    for name, (price_label, qty_label) in sides.items():
        price, qty = (getattr(start, name), getattr(start, f"{name}_qty")) if start else (None, None)
        fields += [
            Field(name, price_label, format_price(price) if price else "", price_stepper(rules)),
            Field(f"{name}_qty", qty_label, f"{qty:,}" if qty else "", qty_stepper(rules)),
        ]

    def read(values: Mapping[str, str]) -> tuple[SetQuote, list[Line]]:
        terms: dict[str, Any] = {}
        for name, (price_label, qty_label) in sides.items():
            if values[name].strip():
                terms[name] = price = typed_price(price_label, values[name])
                size = values[f"{name}_qty"]
                terms[f"{name}_qty"] = typed_qty(qty_label, size) if size.strip() else rules.min_quote(price)
        if not terms:
            raise ValueError("Type a bid, an ask or both. A side left blank stays as it is.")
        command = SetQuote(symbol, **terms)
        plan = plan_quote(client.market, client.firm, command)
        now_book, bid, ask = client.market.books[symbol], plan.posted.bid, plan.posted.ask
        facts: Line = []
        if bid and ask:
            spread = format_price(divide_up((ask.price - bid.price) * 10_000, ask.price))
            facts = [(f"    spread {spread}% of the ask", ""), (f", limit {format_ratio(rules.max_spread_ppm)}", "dim")]
            best_bid, best_ask = now_book.best_bid(without=client.firm), now_book.best_ask(without=client.firm)
            if (best_ask and bid.price >= best_ask.price) or (best_bid and ask.price <= best_bid.price):
                facts = [*facts, ("   ! it crosses a rival's quote", "warn")]
        return command, [facts, *aftermath(now_book, client.firm, plan, client.now, 200)]

    return Form(palette, f"Quote {symbol} {book.instrument.name}  (sizes in shares)", fields, read)
