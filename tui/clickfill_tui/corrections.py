"""Corrections and defaults, from either side of a trade."""

from collections.abc import Sequence

from clickfill_protocol.aftermarket import Action
from clickfill_protocol.client import Client
from clickfill_protocol.commands import Consent, Correct, Decline, ReportDefault
from clickfill_protocol.prices import format_price
from clickfill_protocol.times import IDS_PER_DAY, format_time
from clickfill_tui.blotter import Blotter
from clickfill_tui.desk import Desk
from clickfill_tui.entry import half_width, typed_id, typed_label, typed_price, typed_qty
from clickfill_tui.header import chip
from clickfill_tui.i18n import _, later
from clickfill_tui.palette import Palette
from clickfill_tui.text import Line
from clickfill_tui.widgets.form import Field, Form, Values
from clickfill_tui.widgets.table import Column, Row, Table
from clickfill_tui.words import correction_text, qty_text

# In the order of the official form's numbers, from 1.
_CHANNELS = (
    later("internet"),
    later("voice"),
    later("mobile"),
    later("phone"),
    later("in person"),
    later("PDA"),
    later("other"),
)


def awaiting(client: Client) -> Sequence[Line]:
    """For the header: what this firm has yet to deal with."""
    after = client.market.after
    to_answer = sum(correction.by != client.firm for correction in after.waiting().values())
    return [
        chip(to_answer, later("{n} to answer"), "warn-badge"),
        chip(sum(bool(held.shares) for held in after.holdings), later("{n} in error"), "warn bold"),
    ]


class Requests(Table[int]):
    """Each corrected trade's latest state, those still waiting first, under what the error accounts hold."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "requests")
        self._client = client

    def paint(self) -> None:
        client, after = self._client, self._client.market.after
        latest = {correction.before.id: correction for correction in after.corrections}
        keys = sorted(latest, key=lambda trade: (latest[trade].status != "asked", -latest[trade].at))
        if self.cursor is None and keys:
            self.select(keys[0])
        held = [
            _(
                "Error account {account} holds {qty} of {symbol}: trade it out.",
                account=h.account,
                symbol=h.symbol,
                qty=qty_text(client.market.books.get(h.symbol), h.shares),
            )
            for h in after.holdings
            if h.shares
        ]

        def row(trade: int) -> Row:
            correction = latest[trade]
            style = "warn bold" if correction.status == "asked" else "dim"
            return Row([(format_time(correction.at), "dim")], rest=[(correction_text(client, correction), style)])

        title = [(_("Corrections"), ""), (" " + _("Enter answers one that is waiting"), "dim")]
        self.fill(title, [Column("", 8)], keys, row, empty=_("None."), above=[[(f" {text}", "warn")] for text in held])


def _trade_field(blotter: Blotter) -> Field:
    trade = blotter.chosen()
    return Field("trade", _("No."), str(trade.id % IDS_PER_DAY) if trade else "")


class Correcting:
    def __init__(self, desk: Desk, blotter: Blotter, requests: Requests) -> None:
        self._desk, self._blotter, self._requests = desk, blotter, requests
        blotter.opened, requests.opened = self.do_correct, self._answer

    def do_correct(self) -> None:
        actions: dict[str, Action] = {_("Cancel trade"): "cancel", _("Change terms"): "change"}
        if self._desk.client.role == "broker":
            actions |= {_("New account"): "account", _("Error account"): "error_account"}

        def read(values: Values) -> tuple[Correct, str]:
            trade, action = typed_id(_("No."), values["trade"]), actions[values["action"]]
            t = self._desk.client.market.fill(trade)
            named = f"{format_time(t.at)} {t.symbol} {t.qty:,} @ {format_price(t.price)}  " if t else ""
            consent = named + _("Nothing changes until the other side consents. The original stays on record.")
            if action == "cancel":
                return Correct(trade, action), consent
            if not (to := half_width(values["to"])):
                raise ValueError(
                    _("To: type the account, or for a change the price, the quantity after an x, or both.")
                )
            if action != "change":
                return Correct(trade, action, account=typed_label(_("To"), to)), named + _("This needs no consent.")
            price, _x, qty = (part.strip() for part in to.lower().partition("x"))
            terms = (
                typed_price(_("Price"), price) if price else None,
                typed_qty(_("Shares"), qty) if qty or not price else None,
            )
            return Correct(trade, action, *terms), consent

        fields = [
            Field("action", _("Do"), choices=list(actions)),
            _trade_field(self._blotter),
            Field("to", _("To"), wide=True),
        ]
        self._desk.ask(Form(_("Correct a trade"), fields, read), self._desk.sender.send)

    def _answer(self) -> None:
        desk, trade = self._desk, self._requests.cursor or 0
        if not (shown := desk.client.market.after.waiting().get(trade)):
            return
        answers: dict[str, Consent | Decline] = {_("Consent"): Consent(trade), _("Decline"): Decline(trade)}
        if shown.by == desk.client.firm:
            answers = {_("Take it back"): Decline(trade)}

        def read(values: Values) -> tuple[Consent | Decline, str]:
            if desk.client.market.after.waiting().get(trade) != shown:
                raise ValueError(_("The request has changed: leave, and look again."))
            return answers[values["answer"]], correction_text(desk.client, shown)

        desk.ask(
            Form(_("Answer a correction"), [Field("answer", _("Do"), choices=list(answers))], read), desk.sender.send
        )


class Defaulting:
    def __init__(self, desk: Desk, blotter: Blotter) -> None:
        self._desk, self._blotter = desk, blotter

    def do_default(self) -> None:
        channels = [_(channel) for channel in _CHANNELS]

        def read(values: Values) -> tuple[ReportDefault, str]:
            qty, offset = typed_qty(_("Shares"), values["qty"]), typed_qty(_("Offset"), values["offset"] or "0")
            command = ReportDefault(
                typed_id(_("No."), values["trade"]), qty, channels.index(values["channel"]) + 1, offset
            )
            return command, _(
                "Your firm settles in the client's place. The report is due by {time:%H:%M} on the settlement day.",
                time=self._desk.client.market.rules.default_by,
            )

        fields = [_trade_field(self._blotter), Field("qty", _("Shares")), Field("offset", _("Offset"))]
        form = Form(_("Report a client's default"), [*fields, Field("channel", _("Via"), choices=channels)], read)
        self._desk.ask(form, lambda command: self._desk.sender.send(command, _("Recorded.")))
