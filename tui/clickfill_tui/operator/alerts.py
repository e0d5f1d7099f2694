"""The operator's page of surveillance alerts: the list, one alert's evidence, and closing it with a note."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.terms.alerts import Alert, AlertClosed, CloseAlert, Evidence, Figure
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.events import Resynced
from clickfill_protocol.terms.records import Notice
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, format_time
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_protocol.wire.questions import Alerts
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.forms import ask_and_confirm, holding_name
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.frame.screen.layout import Page, down
from clickfill_tui.language.numbers import price_text
from clickfill_tui.language.punctuation import comma_list, with_label
from clickfill_tui.language.spans import Line, wrap
from clickfill_tui.language.words import side_cell, traded_cell
from clickfill_tui.operator.controls import required
from clickfill_tui.widgets.form import Field, Values
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

_VIEW = "alerts"
_POLL_SECONDS = 2
_FIGURES = {
    "rounds": Phrase("{value} round trips (threshold {limit})"),
    "matched_ppm": Phrase("{value} of their shares matched (threshold {limit})"),
    "net_ppm": Phrase("{value} left over (threshold {limit})"),
    "move_ppm": Phrase("moved {value} (threshold {limit})"),
    "share_ppm": Phrase("{value} of that side's shares (threshold {limit})"),
    "orders": Phrase("{value} orders (threshold {limit})"),
    "cancelled": Phrase("{value} large orders cancelled (threshold {limit})"),
    "dealers_move_ppm": Phrase("dealers moved {value} (threshold {limit})"),
    "shares": Phrase("shares traded: {value} (threshold {limit})"),
    "gap_ppm": Phrase("{value} away from the other dealers (threshold {limit})"),
    "average_move_ppm": Phrase("the average moved {value} (threshold {limit})"),
    "sold_ppm": Phrase("{value} of its holding sold (threshold {limit})"),
    "sold": Phrase("{value} shares fewer (threshold {limit})"),
    "dealers_share_ppm": Phrase("{value} of all dealers' sales (threshold {limit})"),
}


def _figure_text(figure: Figure) -> str:
    if phrase := _FIGURES.get(figure.name):
        return _(phrase, value=figure.shown, limit=figure.limit)
    return with_label(figure.name, figure.shown)


def _who(alert: Alert) -> str:
    return f"{alert.firm} {alert.account or ''}".strip()


class AlertList(Table[str]):
    """The day's alerts: the open ones first, and the newest first among those."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "alerts")
        self._client = client
        self.alerts: dict[str, Alert] = {}

    def chosen(self) -> Alert | None:
        return self.alerts.get(self.cursor or "")

    def _ordered(self) -> list[str]:
        return sorted(self.alerts, key=lambda name: self.alerts[name].status == "open")[::-1]

    def follow(self) -> None:
        if self.cursor not in self.alerts:
            self.select(next(iter(self._ordered()), None))

    def paint(self) -> None:
        columns = (
            Column(_("Time"), 8, right=False),
            Column(_("Code"), 13, right=False, grow=4),
            Column(_("Pattern"), 25, right=False),
            Column(_("Status"), 10, right=False),
            Column(_("Latest"), 8, right=False, spare=1),
            Column(_("Firm and accounts"), 14, right=False, grow=40),
        )

        def row(name: str) -> Row:
            alert = self.alerts[name]
            is_open = alert.status == "open"
            cells = [
                (format_time(alert.at), "dim"),
                (holding_name(self._client.market, alert.symbol), ""),
                (_(alert.title), ""),
                (_("to examine"), "warn") if is_open else (_("examined"), "dim"),
                (format_time(alert.latest), "dim"),
                (_who(alert), ""),
            ]
            return Row(cells)

        title = [(_("Alerts ({n})", n=len(self.alerts)), ""), (_("Leads to examine. Enter closes one."), "dim")]
        self.fill(title, columns, self._ordered(), row, empty=_("No alerts today."))


class AlertEvidence(Table[int]):
    """The chosen alert's figures and closing note, then its trades, orders and quotes among the stock's notices."""

    def __init__(self, palette: Palette, client: Client, alerts: AlertList) -> None:
        super().__init__(palette, "evidence", has_cursor=False)
        self._client, self._alerts = client, alerts
        self._listed: str | None = None

    def follow(self) -> None:
        if self._listed != self._alerts.cursor:
            self._listed = self._alerts.cursor
            self.step(-len(self.keys))

    def paint(self) -> None:
        columns = (
            Column(_("Time"), 8, right=False),
            Column("", 14, right=False),
            Column(_("Price"), 15),
            Column(_("Shares"), 7),
            Column(_("Dealer"), 8, right=False, grow=2),
            Column(_("Account"), 14, right=False, grow=10),
            Column(_("No."), 6, spare=1),
        )
        alert = self._alerts.chosen()
        notices = [each for each in self._client.market.notices if alert and _is_about(each, alert.symbol)]
        items: list[Evidence | Notice] = [*notices, *(alert.evidence if alert else ())]
        items.sort(key=lambda item: item.at)
        above = self._summary(alert) if alert else []
        self.fill([(_("Evidence"), "")], columns, range(len(items)), lambda place: _row(items[place]), above=above)

    def _summary(self, alert: Alert) -> list[Line]:
        texts = [(with_label(_(alert.title), comma_list(map(_figure_text, alert.figures))), "bold")]
        if alert.omitted:
            texts.append((_("{n} more between the first and the latest are not listed.", n=alert.omitted), "dim"))
        if alert.closed_at:
            closing = _("Closed by {user} at {time}", user=alert.closed_by, time=format_time(alert.closed_at))
            texts.append((with_label(closing, alert.note or ""), ""))
            texts += [(_("It has gone on since then."), "warn")] if alert.status == "open" else []
        return [[(f" {part}", style)] for text, style in texts for part in wrap(text, self.size.width - 2)[:3]]


def _is_about(notice: Notice, symbol: str) -> bool:
    return notice.symbol == symbol or symbol in notice.text


def _row(item: Evidence | Notice) -> Row:
    when = (format_time(item.at), "dim")
    if isinstance(item, Notice):
        return Row([when], rest=[(with_label(_("Notice"), item.text), "warn")])
    if not item.side:
        prices = f"{price_text(item.price or None)} / {price_text(item.ask or None)}"
        return Row([when, (_("quoted"), ""), (prices, ""), ("", ""), (item.dealer or "", "")])
    side, style = side_cell(item.side)
    what = traded_cell(item.side) if item.what == "trade" else (_("{side} cancelled", side=side), style)
    size = [(price_text(item.price), ""), (f"{item.qty:,}", "")]
    who = [(item.dealer or "", ""), (f"{item.broker} {item.account or ''}", "")]
    return Row([when, what, *size, *who, (str(item.id % IDS_PER_DAY), "dim")])


class AlertsPage(Extension):
    """A desk extension that keeps asking for the alerts. Its page has a tab once the day has one."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._list = desk, AlertList(desk.palette, desk.client)
        evidence = AlertEvidence(desk.palette, desk.client, self._list)
        page = Page(Phrase("Alerts"), down((self._list, 1), (evidence, 2)), self._list)
        desk.optional_pages[_VIEW] = page._replace(applies=lambda: bool(self._list.alerts))
        desk.trade_on_enter(self._list, self._close)
        self._poll_now = asyncio.Event()
        # The `seq` that the list is up to date with. None asks for the whole list again.
        self._after: int | None = None

    def status(self) -> Sequence[Line]:
        waiting = sum(alert.status == "open" for alert in self._list.alerts.values())
        return [count_badge(waiting, Phrase("{n} [alert|alerts]"), "warn")]

    def see(self, update: Update) -> None:
        if update.events and isinstance(update.events[0], Resynced | AlertClosed):
            self._after = None if isinstance(update.events[0], Resynced) else self._after
            self._poll_now.set()

    def follow(self) -> None:
        """Select the chosen alert's stock, so that the desk's other keys and views act on it."""
        if self._desk.page == _VIEW and (alert := self._list.chosen()) and self._desk.stocks.cursor != alert.symbol:
            self._desk.stocks.select(alert.symbol)

    async def run(self) -> None:
        with suppress(Disconnected):
            while True:
                self._poll_now.clear()
                with suppress(Refusal):
                    await self._fetch()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._poll_now.wait(), _POLL_SECONDS)

    async def _fetch(self) -> None:
        after, self._after = self._after, self._after or 0
        try:
            changed = (await self._desk.client.ask(Alerts(after or 0))).alerts
        except Refusal:
            self._after = None
            raise
        if self._after is None:
            return  # A new day or a reconnection came meanwhile.
        known = self._list.alerts
        self._list.alerts = ({} if after is None else known) | {alert.id: alert for alert in changed}
        self._after = max([self._after, *(alert.seq for alert in changed)])
        news = [x for x in changed if x.status == "open" and (x.id not in known or known[x.id].status != "open")]
        if news:
            self._announce(news[-1])
        if changed or after is None:
            self._desk.redraw()

    def _announce(self, alert: Alert) -> None:
        desk = self._desk
        what = {"stock": holding_name(desk.client.market, alert.symbol), "pattern": _(alert.title)}
        desk.say(_("Alert in {stock}: {pattern}. See view {number}.", **what, number=desk.number_of(_VIEW)), "warn")

    def _close(self) -> None:
        if not (alert := self._list.chosen()):
            return

        def read(values: Values) -> tuple[Command, str]:
            command = CloseAlert(alert.id, required(values["note"], _("Note")))
            which = comma_list([holding_name(self._desk.client.market, alert.symbol), _(alert.title), _who(alert)])
            return command, with_label(which, _("The note is kept in the journal, under your name."))

        fields = [Field("note", _("Note"), wide=True)]
        ask_and_confirm(self._desk, _("Close the alert"), fields, read, _("Recorded."))
