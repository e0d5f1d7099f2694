"""The actions that turn the auto-quoter on and off, and set it up."""

import re

from clickfill_protocol.client.auto_quoter import AutoQuoter
from clickfill_protocol.strategy.auto_quote import MOST_PAUSE_SECONDS, MOST_SKEW_PERCENT, MOST_TICKS_BEHIND, QuoteStyle
from clickfill_protocol.translation import _
from clickfill_tui.dealer.preview import quote_settings
from clickfill_tui.frame.desk import Desk
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.typed_values import half_width, percent_text, typed_spread
from clickfill_tui.language.words import AUTO_WARNINGS, style_text
from clickfill_tui.widgets.form import Field, Form, Values


class AutoQuoterActions:
    """The owner of the desk's auto-quoter, and the handlers of its keys."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self.quoter = AutoQuoter(desk.client, self._warn)

    def _warn(self, symbol: str, code: str) -> None:
        self._desk.say(_(AUTO_WARNINGS[code], symbol=symbol), "warn", answer=True)
        self._desk.ring()

    def offers(self) -> Offers:
        return {
            DealerAction.AUTO: self.do_auto,
            DealerAction.AUTO_SETUP: self.do_auto_setup,
            DealerAction.AUTO_TUNE: self.do_auto_tune,
        }

    def do_auto(self) -> None:
        desk, symbol = self._desk, self._desk.stocks.cursor
        if not symbol:
            return
        if symbol in self.quoter:
            self.quoter.turn_off(symbol)
            desk.say(_("The auto-quoter is off for {symbol}.", symbol=symbol), answer=True)
        else:
            style = quote_settings(desk).quote_style(symbol)
            self.quoter.turn_on(symbol, style)
            text = _("Auto-quoting {symbol}, {how}.", symbol=symbol, how=style_text(style))
            desk.say(text, "mine", answer=True)

    def do_auto_setup(self) -> None:
        desk, prefs, symbol = self._desk, quote_settings(self._desk), self._desk.stocks.cursor or ""
        everything = [book.symbol for book in desk.stocks.books]
        scopes = {_("on: {symbol}", symbol=symbol): [symbol], _("on: all"): everything, _("off: all"): []}
        pairs = [_("yes"), _("no")] if prefs.auto_pairs else [_("no"), _("yes")]

        def read(values: Values) -> tuple[tuple[list[str], int | None, int, bool], str]:
            width_ppm, behind = None, _typed_count(_("Ticks behind"), values["behind"], MOST_TICKS_BEHIND)
            if values["width"].strip():
                width_ppm = typed_spread(_("Spread %"), values["width"], desk.client.market.rules)
                text = _("It keeps this spread around the rivals' midpoint. Clear Spread % to follow their best quote.")
            else:
                how = style_text(QuoteStyle(behind_ticks=behind))
                text = _("It quotes {how}, while this desk is open. Type a spread to keep a fixed one.", how=how)
            return (scopes[values["scope"]], width_ppm, behind, values["pairs"] == _("yes")), text

        def apply(choice: tuple[list[str], int | None, int, bool]) -> None:
            chosen, width_ppm, behind, prefs.auto_pairs = choice
            if chosen:
                prefs.set_prices("*" if chosen is everything else symbol, width_ppm, behind)
            for stock in everything:
                if not chosen:
                    self.quoter.turn_off(stock)
                elif stock in chosen or stock in self.quoter:
                    self.quoter.turn_on(stock, prefs.quote_style(stock))

        style = prefs.quote_style(symbol)
        fields = [
            Field("scope", _("Turn"), choices=list(scopes)),
            Field("width", _("Spread %"), percent_text(style.width_ppm) if style.behind_ticks is None else ""),
            Field("behind", _("Ticks behind"), str(style.behind_ticks or 0)),
            Field("pairs", _("Fill duty pairs"), choices=pairs),
        ]
        desk.ask(Form(_("Auto-quoter"), fields, read), apply)

    def do_auto_tune(self) -> None:
        desk, prefs = self._desk, quote_settings(self._desk)

        def read(values: Values) -> tuple[tuple[int, int, int], str]:
            least_ppm = typed_spread(_("Least spread %"), values["least"], desk.client.market.rules)
            skew = _typed_count(_("Skew %"), values["skew"], MOST_SKEW_PERCENT)
            pause = _typed_count(_("Pause, seconds"), values["pause"], MOST_PAUSE_SECONDS)
            text = _(
                "For every stock. The spread always covers the tax. Skew leans against today's net purchases."
                " A side that is hit three times in 30 seconds backs away for the pause. 0 turns either off."
            )
            return (least_ppm, skew, pause), text

        def apply(choice: tuple[int, int, int]) -> None:
            prefs.least_spread_ppm, prefs.skew_percent, prefs.pause_seconds = choice
            for book in desk.stocks.books:
                if book.symbol in self.quoter:
                    self.quoter.turn_on(book.symbol, prefs.quote_style(book.symbol))

        style = prefs.quote_style(desk.stocks.cursor or "")
        fields = [
            Field("least", _("Least spread %"), percent_text(style.least_spread_ppm)),
            Field("skew", _("Skew %"), str(style.skew_percent)),
            Field("pause", _("Pause, seconds"), str(style.pause_seconds)),
        ]
        desk.ask(Form(_("Auto-quoter style"), fields, read), apply)


def _typed_count(label: str, text: str, most: int) -> int:
    if not re.fullmatch("[0-9]{1,9}", text := half_width(text) or "0") or int(text) > most:
        raise ValueError(_("{label}: type a whole number from 0 to {most}", label=label, most=most))
    return int(text)
