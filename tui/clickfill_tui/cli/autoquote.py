"""`clickfill autoquote`: the auto-quoter, or a strategy, with no screen."""

import sys
from collections.abc import Sequence

from clickfill_protocol import AutoQuoter, QuoteStyle
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.prices import MAX_QTY, format_ratio
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.cli.strategies import LiveStrategy
from clickfill_tui.language.typed_values import percent_text, typed_spread
from clickfill_tui.language.words import AUTO_WARNINGS
from clickfill_tui.settings.credentials import Credentials


async def auto_quote(
    credentials: Credentials,
    symbols: Sequence[str],
    width: str | None,
    size: int,
    *,
    pairs: bool,
    strategy: LiveStrategy | None = None,
) -> None:
    async with credentials.connect() as client:
        own = [book.symbol for book in client.market.books_of(client.firm)] if client.role == "dealer" else []
        if client.head:
            raise InputError(Phrase("a head of desk cannot trade: use a trader's token"))
        if not own or set(symbols) - set(own):
            stock = min(set(symbols) - set(own), default="") or Phrase("any stock")
            raise InputError(
                Phrase("this token is not that of a dealer in {stock}: check the token and the codes", stock=stock)
            )
        if strategy:
            await strategy.run(client, symbols or own)
        if size > MAX_QTY:
            raise InputError(Phrase("--size is {size:,}: a side is at most {most:,}", size=size, most=MAX_QTY))
        try:
            typed = percent_text(QuoteStyle.width_ppm) if width is None else width
            style = QuoteStyle(typed_spread("--width", typed, client.market.rules), size, pairs)
        except ValueError as error:
            raise InputError(*error.args) from None
        quoter = AutoQuoter(client, lambda symbol, code: print(_(AUTO_WARNINGS[code], symbol=symbol), file=sys.stderr))
        for symbol in symbols or own:
            quoter.turn_on(symbol, style)
        width = format_ratio(style.width_ppm)
        print(_("Quoting {n} [stock|stocks], {width} wide. Ctrl+C stops.", n=len(quoter), width=width), file=sys.stderr)
        await quoter.run()
