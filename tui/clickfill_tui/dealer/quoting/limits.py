"""The actions for the firm's risk limits, and the kill switch, which withdraws every quote and blocks new ones."""

from clickfill_protocol.client.auto_quoter import AutoQuoter
from clickfill_protocol.rules.books import day_profit
from clickfill_protocol.rules.dealer_limits import firm_value
from clickfill_protocol.terms.commands import MAX_ABSENCE_SECONDS, KillSwitch, SetSafety
from clickfill_protocol.terms.prices import format_amount, parse_scaled
from clickfill_protocol.terms.records import Safety
from clickfill_protocol.translation import _
from clickfill_tui.dealer.profit import safety_of
from clickfill_tui.frame.desk import Desk
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.numbers import money, signed_dollars
from clickfill_tui.language.typed_values import half_width, percent_text, typed_percent, typed_price, typed_qty
from clickfill_tui.widgets.form import Field, Form, Values

# The decimal places that each suffix adds to an amount.
_SCALES = {"k": 3, "m": 6, "萬": 4, "億": 8}
_MOST_CENTS = 10**15


def _typed_limit(label: str, text: str) -> int:
    """Parse an amount of NT$ into cents. Blank is 0."""
    text = half_width(text).lower() or "0"
    places = _SCALES.get(text[-1], 0)
    try:
        if not 0 <= (cents := parse_scaled(text[:-1].strip() if places else text, 2 + places)) <= _MOST_CENTS:
            raise ValueError
    except ValueError:
        raise ValueError(_("{label}: type NT$, such as 5,000,000, 5m or 500萬", label=label)) from None
    return cents


def _limit_text(cents: int) -> str:
    return format_amount(cents).removesuffix(".00") if cents else ""


class LimitActions:
    """The handlers of the limits form and the kill switch."""

    def __init__(self, desk: Desk, quoter: AutoQuoter) -> None:
        self._desk, self._quoter = desk, quoter

    def safety(self) -> Safety:
        return safety_of(self._desk.client.market, self._desk.client.firm)

    def offers(self) -> Offers:
        return {
            DealerAction.KILL: self.do_kill,
            DealerAction.LIMITS: self.do_limits,
            DealerAction.RISK_LIMITS: self.do_risk_limits,
        }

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
        for book in self._desk.client.market.books_of(self._desk.client.firm):
            self._quoter.turn_off(book.symbol)
        done = _("Kill switch on: every quote is withdrawn, and the requote clocks are running.")
        self._desk.sender.send_when_connected(KillSwitch(on=True), done)

    def _is_reserved(self) -> bool:
        """Return whether only the head of desk may change the limits, and say so."""
        if reserved := self.safety().head_only and not self._desk.client.head:
            self._desk.decline(_("Only your firm's head of desk may change its limits."))
        return reserved

    def do_risk_limits(self) -> None:
        desk, client, now = self._desk, self._desk.client, self.safety()
        if self._is_reserved():
            return
        fields = [
            Field("stock", _("A stock"), _limit_text(now.max_stock_value)),
            Field("firm", _("Firm"), _limit_text(now.max_firm_value)),
            Field("loss", _("Loss"), _limit_text(now.max_day_loss)),
        ]
        setters = [_("anyone"), _("head")]
        choice = Field("who", _("Set by"), setters[now.head_only], choices=setters)

        def read(values: Values) -> tuple[SetSafety, str]:
            stock, firm, loss = (_typed_limit(field.label, values[field.name]) for field in fields)
            head_only = values["who"] == setters[1] if client.head else None
            text = _(
                "The most NT$ held in one stock and in all (now {held}), and lost today (P&L {made})."
                " Past one, clicks need approval and automatic quotes back away. Blank is off.",
                held=money(firm_value(client.market, client.firm)),
                made=signed_dollars(day_profit(client.market, client.firm))[0],
            )
            return SetSafety(max_stock_value=stock, max_firm_value=firm, max_day_loss=loss, head_only=head_only), text

        form = Form(_("Limits in NT$"), [*fields, choice] if client.head else fields, read)
        desk.ask(form, lambda command: desk.sender.send(command, _("The limits are set.")))

    def do_limits(self) -> None:
        desk, now = self._desk, self.safety()
        if self._is_reserved():
            return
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
