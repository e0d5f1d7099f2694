"""The operator's controls over trading: halt, suspend, resume, exempt from halting, close early, and send a notice."""

from collections.abc import Callable

from msgspec.structs import replace

from clickfill_protocol.rules.listings import check_schedule, future_dealers, today
from clickfill_protocol.terms.commands import CloseDay, Command, Exempt, HaltTrading, Resume, SendNotice, Suspend
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import Proposal, ask_and_confirm
from clickfill_tui.keys.actions import Offers, OperatorAction
from clickfill_tui.language.punctuation import question, sentences, with_label
from clickfill_tui.language.typed_values import day_stepper, optional_day, typed_stock
from clickfill_tui.language.words import explain, stock_name
from clickfill_tui.operator.notices import draft_notice
from clickfill_tui.widgets.form import Field, Values


class TradingControls:
    """The trading controls. Each takes a reason and a confirmation, and the server journals it."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def offers(self) -> Offers:
        return {
            OperatorAction.HALT: self.do_halt,
            OperatorAction.SUSPEND: self.do_suspend,
            OperatorAction.RESUME: self.do_resume,
            OperatorAction.EXEMPT: self.do_exempt,
            OperatorAction.HALT_MARKET: self.do_halt_market,
            OperatorAction.RESUME_MARKET: self.do_resume_market,
            OperatorAction.CLOSE_DAY: self.do_close_day,
            OperatorAction.NOTICE: self.do_notice,
        }

    def do_halt(self) -> None:
        effect = _("Only cancels and withdrawals are taken until it is resumed. Its clocks stop.")
        self._on_stock(Phrase("Halt {what}"), effect, HaltTrading)

    def do_suspend(self) -> None:
        self._on_stock(Phrase("Suspend {what}"), _("It does not trade, day after day, until it is resumed."), Suspend)

    def do_resume(self) -> None:
        self._on_stock(Phrase("Resume {what}"), _("Orders keep their place, and clocks restart in full."), Resume)

    def do_exempt(self) -> None:
        self._on_stock(Phrase("Exempt {what}"), _("However far its average moves today, it will not halt."), Exempt)

    def do_halt_market(self) -> None:
        effect = _("Only cancels and withdrawals are taken until it is resumed. Its clocks stop.")
        self._on_market(_("Halt the whole market"), effect, HaltTrading)

    def do_resume_market(self) -> None:
        self._on_market(_("Resume the whole market"), _("Orders keep their place, and clocks restart in full."), Resume)

    def do_close_day(self) -> None:
        if self._desk.client.market.phase == "closed":
            self._desk.decline(explain(refusal("market_closed.late")))
            return
        title = _("Close the market early") if self._desk.client.market.phase == "open" else _("Cancel today's trading")
        self._on_market(title, _("Every quote and order expires. This cannot be undone today."), CloseDay)

    def do_notice(self) -> None:
        desk, effect = self._desk, _("Every desk sees it at once.")
        book = desk.selected()
        draft = draft_notice(desk.client.market, book)

        def read(values: Values) -> Proposal:
            text = required(values["text"], _("Text"))
            symbol = book.symbol if book and text.startswith(book.symbol) else None
            # A draft is longer than its field, so the preview shows it whole.
            shown = f"{text} {effect}" if draft else sentences(text, effect)
            return Proposal(SendNotice(text, symbol), shown if draft else effect, detail=shown)

        ask_and_confirm(desk, _("Send a notice to all desks"), [Field("text", _("Text"), draft, wide=True)], read)

    def _on_stock(self, title: str, effect: str, make: Callable[[str, str], Command]) -> None:
        desk, market = self._desk, self._desk.client.market

        def read(values: Values) -> Proposal:
            book = typed_stock(market, values["symbol"])
            day = optional_day(_("From"), values.get("day", ""), today(market))
            if make is Resume and not day and set(book.halts) <= {"move"}:
                raise refusal("halted.stands" if book.halts else "not_halted", symbol=book.symbol)
            named, reason = _(title, what=stock_name(book)), required(values["reason"], _("Reason"))
            command, said = make(reason, book.symbol), effect
            if day and isinstance(command, Suspend | Resume):
                check_schedule(market, book, "suspend" if make is Suspend else "resume", day)
                command = replace(command, day=day)
                said = _("It is announced now, and takes effect on {day} or the first business day after.", day=day)
            if make is Resume and len(future_dealers(market, book)) < book.rules.min_dealers:
                said += f" {_('It has too few dealers.')}"
            return Proposal(command, with_label(stock_name(book), said), question(named), sentences(reason, said))

        fields = [Field("reason", _("Reason"), wide=True), Field("symbol", _("Code"), desk.stocks.cursor or "")]
        if make in (Suspend, Resume):
            fields.append(Field("day", _("From"), step=day_stepper(today(market))))
        ask_and_confirm(desk, _(title, what=_("an instrument")), fields, read)

    def _on_market(self, title: str, effect: str, make: Callable[[str], Command]) -> None:
        label = _("Reason")

        def read(values: Values) -> Proposal:
            reason = required(values["reason"], label)
            return Proposal(make(reason), effect, detail=sentences(reason, effect))

        ask_and_confirm(self._desk, title, [Field("reason", label, wide=True)], read)


def required(text: str, label: str) -> str:
    """Return a field's text, or raise ValueError if it is blank."""
    if not text.strip():
        raise ValueError(_("{label}: this is needed, and is kept in the journal.", label=label))
    return text.strip()
