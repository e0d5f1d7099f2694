"""`clickfill autoquote --strategy`: running a user's strategy on a server."""

import sys
from collections.abc import Sequence

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.strategy_driver import StrategyDriver
from clickfill_protocol.errors import InputError
from clickfill_protocol.strategy.files import StrategyFile, Value, create, parameters_of, read_settings, read_value
from clickfill_protocol.strategy.runner import StrategyRunner
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.language.words import AUTO_WARNINGS


class LiveStrategy:
    """A strategy file with its parameters, checked before any connection is made."""

    def __init__(self, name: str, options: Sequence[str]) -> None:
        self._file = StrategyFile.read(name)
        with self._file.guarded():
            self._class = self._file.load()
        parameters = parameters_of(self._class)
        self._values: dict[str, Value] = {}
        for parameter, texts in read_settings(options, list(parameters)).items():
            if len(texts) > 1:
                raise InputError(
                    Phrase("--set {name}: give one value, since only a backtest tries several", name=parameter)
                )
            self._values[parameter] = read_value(parameter, parameters[parameter], texts[0])

    async def run(self, client: Client, symbols: Sequence[str]) -> None:
        """Run until interrupted or until the strategy fails, and then say which quotes still stand."""
        runner = None

        def when() -> str:
            return Phrase("The strategy stopped at {time}.", time=format_time(client.now))

        print(
            _("Running {name} on {n} [stock|stocks]. Ctrl+C stops.", name=self._file.name, n=len(symbols)),
            file=sys.stderr,
        )
        try:
            with self._file.guarded(lambda: runner.calls if runner else 1, when):
                runner = StrategyRunner(create(self._class, client.firm, self._values), client.market, symbols)
                await StrategyDriver(client, runner, _say_stopped).run()
        finally:
            print(*_standing_quotes(client), sep="\n", file=sys.stderr)


def _say_stopped(symbols: list[str], why: str) -> None:
    for symbol in symbols[:1] if why == "killed" else symbols:
        print(_(AUTO_WARNINGS[why], symbol=symbol), file=sys.stderr)


def _standing_quotes(client: Client) -> list[str]:
    lines = []
    for book in client.market.books_of(client.firm):
        quote = book.quotes[client.firm]
        if quote.bid or quote.ask:
            sides = (f"{format_price(side.price)} x {side.qty:,}" if side else "-" for side in (quote.bid, quote.ask))
            lines.append(f"  {book.symbol}  {' / '.join(sides)}")
    return [_("These quotes still stand, and nothing is updating them:"), *lines] if lines else [_("No quote stands.")]
