"""The keys for the auto-quoter, the firm's limits and the kill switch."""

from clickfill_protocol.autoquoter import AutoQuoter
from clickfill_protocol.commands import KillSwitch, SetSafety
from clickfill_protocol.prices import format_amount, format_ratio
from clickfill_protocol.records import Safety
from clickfill_tui.desk import Desk
from clickfill_tui.entry import typed_percent, typed_price, typed_qty
from clickfill_tui.i18n import _
from clickfill_tui.widgets.form import HELD_SECONDS, Field, Form, Values
from clickfill_tui.words import AUTO_WARNINGS


class Automation:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self.quoter = AutoQuoter(desk.client, self._warn)

    def _warn(self, symbol: str, code: str) -> None:
        self._desk.say(_(AUTO_WARNINGS[code], symbol=symbol), "warn", answer=True)
        self._desk.ring()

    def do_auto(self) -> None:
        desk, symbol = self._desk, self._desk.stocks.cursor
        if not symbol or desk.since_same_key < HELD_SECONDS:
            return
        if symbol in self.quoter:
            self.quoter.turn_off(symbol)
            desk.say(_("The auto-quoter is off for {symbol}.", symbol=symbol), answer=True)
        else:
            style = desk.prefs.quote_style(symbol)
            self.quoter.turn_on(symbol, style)
            desk.say(
                _("Auto-quoting {symbol}, {width} wide.", symbol=symbol, width=format_ratio(style.width_ppm)),
                "mine",
                answer=True,
            )

    def do_auto_setup(self) -> None:
        desk, prefs, symbol = self._desk, self._desk.prefs, self._desk.stocks.cursor or ""
        everything = [book.symbol for book in desk.stocks.books]
        scopes = {_("on: {symbol}", symbol=symbol): [symbol], _("on: all"): everything, _("off: all"): []}
        pairs = [_("yes"), _("no")] if prefs.auto_pairs else [_("no"), _("yes")]

        def read(values: Values) -> tuple[tuple[list[str], int, bool], str]:
            width_ppm, limit = typed_percent(_("Spread %"), values["width"]), desk.client.market.rules.max_spread_ppm
            if width_ppm > limit:
                raise ValueError(_("The spread is at most {limit}.", limit=format_ratio(limit)))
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
            Field("width", _("Spread %"), format_ratio(prefs.quote_style(symbol).width_ppm).rstrip("%")),
            Field("pairs", _("Fill duty pairs"), choices=pairs),
        ]
        desk.ask(Form(_("Auto-quoter"), fields, read), apply)


class Limits:
    def __init__(self, desk: Desk, quoter: AutoQuoter) -> None:
        self._desk, self._quoter = desk, quoter

    def safety(self) -> Safety:
        dealer = self._desk.client.market.dealers.get(self._desk.client.firm)
        return dealer.safety if dealer else Safety()

    def do_kill(self) -> None:
        desk = self._desk
        if not self.safety().killed:
            for book in desk.stocks.books:
                self._quoter.turn_off(book.symbol)
            done = _("Kill switch on: every quote is withdrawn, and the requote clocks are running.")
            desk.sender.insist(KillSwitch(on=True), done)
        elif desk.since_same_key >= HELD_SECONDS:
            detail = _(
                "Quotes will be taken again, but none comes back by itself: {key} restores them all.",
                key=desk.key_of("requote_all"),
            )
            reset = KillSwitch(on=False)
            desk.confirm(
                _("Reset the kill switch?"), detail, lambda: desk.sender.send(reset, _("The kill switch is reset."))
            )

    def do_limits(self) -> None:
        desk, now = self._desk, self.safety()
        labels = {"amount": _("Click NT$"), "position": _("Position"), "move": _("Move %"), "gone": _("Gone s")}
        shown = (
            now.max_click_amount and format_amount(now.max_click_amount),
            now.max_position and f"{now.max_position:,}",
            now.max_quote_move_ppm and format_ratio(now.max_quote_move_ppm).rstrip("%"),
            now.withdraw_after_seconds and str(now.withdraw_after_seconds),
        )

        def read(values: Values) -> tuple[SetSafety, str]:
            readers = (typed_price, typed_qty, typed_percent, typed_qty)
            amount, position, move, gone = numbers = [
                reader(label, values[name].strip() or "0")
                for reader, (name, label) in zip(readers, labels.items(), strict=True)
            ]
            if min(numbers) < 0 or gone > 3600:
                raise ValueError(_("Limits cannot be negative, and Gone s is at most 3600."))
            text = _(
                "The most for one click, for the shares held in a stock, and for one move of a quote; and the seconds"
                " without a connection after which quotes are withdrawn. Blank is off."
            )
            return SetSafety(gone, amount, position, move), text

        fields = [Field(name, label, value or "") for (name, label), value in zip(labels.items(), shown, strict=True)]
        desk.ask(
            Form(_("The firm's limits"), fields, read),
            lambda c: desk.sender.send(c, _("The limits are set.")),
        )
