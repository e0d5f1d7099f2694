"""Deferrals (foreign clients' trades that settle late) on the broker's, dealer's and operator's desks."""

from collections import Counter
from collections.abc import Sequence

from clickfill_protocol.terms.clients import Deferral, DeferralSet, ReportSettled
from clickfill_protocol.terms.closures import Typhoon
from clickfill_protocol.terms.commands import Consent, Decline
from clickfill_protocol.terms.events import Event, PhaseChanged
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.register import Registered
from clickfill_protocol.terms.times import IDS_PER_DAY, in_taipei
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.frame.screen.layout import Layout, Page, down
from clickfill_tui.language.punctuation import comma_list, with_label
from clickfill_tui.language.spans import Line
from clickfill_tui.language.words import qty_text
from clickfill_tui.panels.deferrals import Deferrals, day_and_time, standing_text
from clickfill_tui.widgets.form import Field, Form, Values

_VIEW = "late"


class LateSettlement(Extension):
    """A desk extension that lists, announces and answers deferrals. Its page exists only while there are any."""

    def __init__(self, desk: Desk, always_shown: Layout | None = None) -> None:
        """Add the page. `always_shown` is what the desk shows on every page."""
        self._desk, self._client = desk, desk.client
        self._table = table = Deferrals(desk.palette, desk.client)
        page = Page(Phrase("Late"), table if always_shown is None else down((table, 1), (always_shown, 1)), table)
        desk.optional_pages[_VIEW] = page._replace(applies=lambda: bool(self._client.market.after.clients.deferrals))
        desk.trade_on_enter(table, self._open)

    def status(self) -> Sequence[Line]:
        if not (deferrals := self._client.market.after.clients.deferrals):
            return []
        now = self._client.now
        counts = Counter(deferral.standing(now) for deferral in deferrals)
        if self._client.role == "dealer":
            pending = count_badge(counts["asked"], Phrase("{n} to consent"), "warn-badge")
        else:
            pending = count_badge(counts["asked"] + counts["agreed"], Phrase("{n} deferred"), "warn")
        return [count_badge(counts["overdue"], Phrase("{n} overdue"), "alarm-badge"), pending]

    def see(self, update: Update) -> None:
        if not (deferrals := [event.deferral for event in update.events if isinstance(event, DeferralSet)]):
            return
        # A change of calendar moves every deadline at once, so one message covers them all.
        if any(_may_change_calendar(event) for event in update.events):
            view = self._desk.number_of(_VIEW)
            self._desk.say(_("Late settlement deadlines have moved: see view {number}.", number=view), "warn")
            return
        for deferral in deferrals:
            standing = standing_text(deferral, update.at)[0]
            text = _("Late settlement of {trade}: {standing}.", trade=self._named(deferral), standing=standing)
            if deferral.status == "asked" and self._client.role == "dealer":
                text += " " + _("Answer in view {number}.", number=self._desk.number_of(_VIEW))
            self._desk.say(text, "warn", answer=self._client.role != "operator")

    def _named(self, deferral: Deferral) -> str:
        trade = deferral.trade
        qty = qty_text(self._client.market.books.get(trade.symbol), trade.qty, trade.at)
        size = f"{qty} @ {format_price(trade.price)}"
        return comma_list(
            [f"{in_taipei(trade.at):%m-%d} {_('No.')} {trade.id % IDS_PER_DAY}", f"{trade.symbol} {size}"]
        )

    def _open(self) -> None:
        desk, role = self._desk, self._client.role
        if not (shown := self._table.chosen()) or role == "operator":
            return
        trade, standing = shown.trade.id, shown.standing(self._client.now)
        answers: dict[str, Consent | Decline | ReportSettled]
        if standing == "asked" and role == "dealer":
            answers = {_("Consent"): Consent(trade), _("Decline"): Decline(trade)}
            detail = _("If you consent, both firms settle on {day}.", day=f"{in_taipei(shown.due):%m-%d}")
        elif standing == "asked":
            answers, detail = {_("Take it back"): Decline(trade)}, _("It then settles on the usual day.")
        elif shown.status == "agreed" and role == "broker":
            answers = {_("Mark settled"): ReportSettled(trade)}
            detail = _("Due by {when}. This cannot be undone.", when=day_and_time(shown.due))
        else:
            desk.decline(_("That one needs nothing from you."))
            return

        def read(values: Values) -> tuple[Consent | Decline | ReportSettled, str]:
            # The same `consent` would otherwise answer a correction that had taken its place.
            if self._client.market.after.clients.deferral(trade) != shown:
                raise ValueError(_("The request has changed: press Esc, and look again."))
            return answers[values["answer"]], f"{detail} {with_label(_('Cause'), shown.cause)}"

        title = _("Late settlement of {trade}", trade=self._named(shown))
        desk.ask(Form(title, [Field("answer", _("Do"), choices=list(answers))], read), desk.sender.send)


def _may_change_calendar(event: Event) -> bool:
    return isinstance(event, PhaseChanged) or (isinstance(event, Registered) and isinstance(event.entry, Typhoon))
