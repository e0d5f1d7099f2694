"""The forms for asking to correct a trade and for answering such a request, for brokers and dealers alike."""

from collections.abc import Sequence

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.commands import Consent, Correct, Decline
from clickfill_protocol.terms.events import CorrectionMade
from clickfill_protocol.terms.post_trade import Action
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.times import IDS_PER_DAY, format_time
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.keys.actions import Offers, PartyAction
from clickfill_tui.language.spans import Line
from clickfill_tui.language.typed_values import half_width, typed_id, typed_label, typed_price, typed_qty
from clickfill_tui.language.words import correction_text
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.panels.corrections import CorrectionRequests
from clickfill_tui.widgets.form import Field, Form, Values


def correction_counts(client: Client) -> Sequence[Line]:
    """Return header counts of the corrections to answer, and of error accounts' holdings to trade out."""
    after = client.market.after
    to_answer = sum(correction.by != client.firm for correction in after.waiting().values())
    return [
        count_badge(to_answer, Phrase("{n} to answer"), "warn-badge"),
        count_badge(sum(bool(held.shares) for held in after.holdings), Phrase("{n} in error"), "warn bold"),
    ]


def has_corrections(client: Client) -> bool:
    after = client.market.after
    return bool(after.corrections) or any(held.shares for held in after.holdings)


def trade_field(blotter: Blotter) -> Field:
    """Return a form's field for a trade number, filled in from the blotter's cursor."""
    trade = blotter.chosen()
    return Field("trade", _("No."), str(trade.id % IDS_PER_DAY) if trade else "")


class CorrectionActions(Extension):
    """A desk extension that requests, answers and announces corrections."""

    def __init__(self, desk: Desk, blotter: Blotter, requests: CorrectionRequests, *, moves_accounts: bool) -> None:
        self._desk, self._blotter, self._requests = desk, blotter, requests
        self._moves_accounts = moves_accounts
        desk.trade_on_enter(blotter, self.do_correct)
        desk.trade_on_enter(requests, self._answer)

    def see(self, update: Update) -> None:
        for event in update.events:
            if isinstance(event, CorrectionMade):
                self._desk.say(correction_text(self._desk.client, event.correction), "warn", answer=True)

    def offers(self) -> Offers:
        return {PartyAction.CORRECT: self.do_correct}

    def do_correct(self) -> None:
        actions: dict[str, Action] = {_("Cancel trade"): "cancel", _("Change terms"): "change"}
        if self._moves_accounts:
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
            trade_field(self._blotter),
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
                raise ValueError(_("The request has changed: press Esc, and look again."))
            return answers[values["answer"]], correction_text(desk.client, shown)

        desk.ask(
            Form(_("Answer a correction"), [Field("answer", _("Do"), choices=list(answers))], read), desk.sender.send
        )
