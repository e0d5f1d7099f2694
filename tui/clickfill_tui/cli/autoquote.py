"""`clickfill autoquote`: the auto-quoter, or a strategy, with no screen."""

import sys
from collections.abc import Mapping, Sequence

from clickfill_protocol import AutoQuoter
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.prices import MAX_QTY
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.cli.strategies import LiveStrategy
from clickfill_tui.language.typed_values import typed_spread
from clickfill_tui.language.words import AUTO_WARNINGS, style_text
from clickfill_tui.settings.credentials import Credentials
from clickfill_tui.settings.preferences import chosen_style


async def auto_quote(
    credentials: Credentials,
    symbols: Sequence[str],
    width: str | None,
    size: int,
    *,
    pairs: bool,
    strategy: LiveStrategy | None = None,
    least_spread: str | None = None,
    tuning: Mapping[str, int | None] | None = None,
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
            rules = client.market.rules
            width_ppm = None if width is None else typed_spread("--width", width, rules)
            least_ppm = None if least_spread is None else typed_spread("--least-spread", least_spread, rules)
        except ValueError as error:
            raise InputError(*error.args) from None
        style = chosen_style(width_ppm, size=size, fill_pairs=pairs, least_spread_ppm=least_ppm, **tuning or {})
        quoter = AutoQuoter(client, lambda symbol, code: print(_(AUTO_WARNINGS[code], symbol=symbol), file=sys.stderr))
        for symbol in symbols or own:
            quoter.turn_on(symbol, style)
        print(
            _("Quoting {n} [stock|stocks], {how}. Ctrl+C stops.", n=len(quoter), how=style_text(style)), file=sys.stderr
        )
        await quoter.run()
