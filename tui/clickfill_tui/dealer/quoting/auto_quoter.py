"""The actions that turn the auto-quoter on and off, and set it up."""

from clickfill_protocol.client.auto_quoter import AutoQuoter
from clickfill_protocol.terms.prices import format_ratio
from clickfill_protocol.translation import _
from clickfill_tui.dealer.preview import quote_settings
from clickfill_tui.frame.desk import Desk
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.typed_values import percent_text, typed_spread
from clickfill_tui.language.words import AUTO_WARNINGS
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
        return {DealerAction.AUTO: self.do_auto, DealerAction.AUTO_SETUP: self.do_auto_setup}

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
            text = _("Auto-quoting {symbol}, {width} wide.", symbol=symbol, width=format_ratio(style.width_ppm))
            desk.say(text, "mine", answer=True)

    def do_auto_setup(self) -> None:
        desk, prefs, symbol = self._desk, quote_settings(self._desk), self._desk.stocks.cursor or ""
        everything = [book.symbol for book in desk.stocks.books]
        scopes = {_("on: {symbol}", symbol=symbol): [symbol], _("on: all"): everything, _("off: all"): []}
        pairs = [_("yes"), _("no")] if prefs.auto_pairs else [_("no"), _("yes")]

        def read(values: Values) -> tuple[tuple[list[str], int, bool], str]:
            width_ppm = typed_spread(_("Spread %"), values["width"], desk.client.market.rules)
            text = _(
                "It follows the rivals, refreshes after fills and leans against your position, while this is open."
            )
            return (scopes[values["scope"]], width_ppm, values["pairs"] == _("yes")), text

        def apply(choice: tuple[list[str], int, bool]) -> None:
            chosen, width_ppm, prefs.auto_pairs = choice
            if chosen is everything:
                prefs.widths_ppm = {"*": width_ppm}
            elif chosen:
                prefs.widths_ppm[symbol] = width_ppm
            for stock in everything:
                if not chosen:
                    self.quoter.turn_off(stock)
                elif stock in chosen or stock in self.quoter:
                    self.quoter.turn_on(stock, prefs.quote_style(stock))

        fields = [
            Field("scope", _("Turn"), choices=list(scopes)),
            Field("width", _("Spread %"), percent_text(prefs.quote_style(symbol).width_ppm)),
            Field("pairs", _("Fill duty pairs"), choices=pairs),
        ]
        desk.ask(Form(_("Auto-quoter"), fields, read), apply)
