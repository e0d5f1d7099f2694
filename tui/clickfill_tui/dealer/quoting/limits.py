"""The actions for the firm's risk limits, and the kill switch, which withdraws every quote and blocks new ones."""

from clickfill_protocol.client.auto_quoter import AutoQuoter
from clickfill_protocol.terms.commands import MAX_ABSENCE_SECONDS, KillSwitch, SetSafety
from clickfill_protocol.terms.prices import format_amount
from clickfill_protocol.terms.records import Safety
from clickfill_protocol.translation import _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.typed_values import percent_text, typed_percent, typed_price, typed_qty
from clickfill_tui.widgets.form import Field, Form, Values


class LimitActions:
    """The handlers of the limits form and the kill switch."""

    def __init__(self, desk: Desk, quoter: AutoQuoter) -> None:
        self._desk, self._quoter = desk, quoter

    def safety(self) -> Safety:
        dealer = self._desk.client.market.dealers.get(self._desk.client.firm)
        return dealer.safety if dealer else Safety()

    def offers(self) -> Offers:
        return {DealerAction.KILL: self.do_kill, DealerAction.LIMITS: self.do_limits}

    def do_kill(self) -> None:
        desk = self._desk
        if not self.safety().killed:
            detail = _("Every quote is withdrawn, and no new one is taken until it is reset.")
            desk.keyboard.confirm_if_caps_lock(_("Throw the kill switch?"), detail, self._kill)
        else:
            detail = _(
                "Quotes will be taken again, but none comes back by itself: {key} restores them all.",
                key=desk.key_of(DealerAction.REQUOTE_ALL),
            )
            reset = KillSwitch(on=False)
            desk.confirm(
                _("Reset the kill switch?"), detail, lambda: desk.sender.send(reset, _("The kill switch is reset."))
            )

    def _kill(self) -> None:
        for book in self._desk.stocks.books:
            self._quoter.turn_off(book.symbol)
        done = _("Kill switch on: every quote is withdrawn, and the requote clocks are running.")
        self._desk.sender.send_when_connected(KillSwitch(on=True), done)

    def do_limits(self) -> None:
        desk, now = self._desk, self.safety()
        labels = {"amount": _("Click NT$"), "position": _("Position"), "move": _("Move %"), "gone": _("Offline secs")}
        shown = (
            now.max_click_amount and format_amount(now.max_click_amount),
            now.max_position and f"{now.max_position:,}",
            now.max_quote_move_ppm and percent_text(now.max_quote_move_ppm),
            now.withdraw_after_seconds and str(now.withdraw_after_seconds),
        )

        def read(values: Values) -> tuple[SetSafety, str]:
            readers = (typed_price, typed_qty, typed_percent, typed_qty)
            amount, position, move, gone = numbers = [
                reader(label, values[name].strip() or "0")
                for reader, (name, label) in zip(readers, labels.items(), strict=True)
            ]
            if min(numbers) < 0 or gone > MAX_ABSENCE_SECONDS:
                raise ValueError(
                    _("Limits cannot be negative, and Offline secs is at most {most}.", most=MAX_ABSENCE_SECONDS)
                )
            text = _(
                "The most for one click, for the shares held in a stock, and for one move of a quote; and the seconds"
                " without a connection after which quotes are withdrawn. Blank is off."
            )
            return SetSafety(gone, amount, position, move), text

        fields = [Field(name, label, value or "") for (name, label), value in zip(labels.items(), shown, strict=True)]
        desk.ask(Form(_("The firm's limits"), fields, read), lambda c: desk.sender.send(c, _("The limits are set.")))
