"""Deciding what `clickfill watch` tells its user, and telling each thing once across reconnections."""

import asyncio
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from datetime import time as time_of_day
from typing import NamedTuple

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.attention.outlook import NEAR_PPM, outlook
from clickfill_protocol.terms.events import Halted, Restored, Resumed, Resynced, Traded
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Clock, Halt
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import MINUTE, format_time, market_time
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_protocol.wire.questions import Alerts, HaltsSince
from clickfill_tui.language.attention import threshold_warning
from clickfill_tui.language.numbers import change
from clickfill_tui.language.punctuation import with_label
from clickfill_tui.language.words import (
    breach_text,
    explain_disconnection,
    halt_reason,
    reason_text,
    restore_text,
    stock_name,
)
from clickfill_tui.panels.clocks import running_clocks
from clickfill_tui.panels.nearing import is_near_halt
from clickfill_tui.panels.stocks import move_ppm

_TICK_SECONDS, _TRIES = 1, 5
# Opening quotes that are still missing are worth a line this long before the open.
_BEFORE_THE_OPEN = 10 * MINUTE


class News(NamedTuple):
    """One thing to tell the user. `symbol` is None if it concerns the whole market or the server."""

    kind: str
    symbol: str | None
    at: int
    text: str
    details: Mapping[str, object] = {}


class Watcher:
    """A reader of one connection's updates, which passes each piece of news to `tell` once."""

    def __init__(self, client: Client, tell: Callable[[News], None], silence_seconds: float) -> None:
        self._client, self._tell, self._silence_seconds = client, tell, silence_seconds
        self._updates = client.updates()
        market = client.market
        self._began = (market.at, market.seq)
        # The last update up to which every halt has been told.
        self._date, self._seq = market.date, market.seq
        # Halts known from the market's state, and those known from their events. An earlier day's is not news.
        midnight = market_time(market.date, time_of_day())
        self._halts_from_state = {halt for halt in self._halts_in_force() if halt.at < midnight}
        self._halts_from_events: set[Halt] = set()
        self._events_told: set[Hashable] = set()
        # The thresholds, clocks, breaches and alerts that have been told, and the day on which they were.
        self._told: set[Hashable] = set(market.breaches)
        self._told_on = market.date

    async def run(self) -> None:
        """Watch until cancelled. Raises `Disconnected`, after telling of it, once reconnecting cannot help."""
        self._tell_halts_in_force(self._halts_in_force())
        jobs = [self._follow(), self._watch_link()]
        if self._client.role == "dealer":
            jobs.append(self._watch_duties())
        elif self._client.role == "operator":
            jobs.append(self._watch_alerts())
        tasks = [asyncio.create_task(job) for job in jobs]
        try:
            await asyncio.gather(*tasks)
        except Disconnected as error:
            text = _("The watch has stopped: {cause}.", cause=explain_disconnection(error))
            self._tell(News("stopped", None, self._client.now, text, {"code": error.code}))
            raise
        finally:
            for task in tasks:
                task.cancel()

    async def _follow(self) -> None:
        market = self._client.market
        self._tell_near_thresholds(list(market.books))
        async for update in self._updates:
            if update.events and isinstance(update.events[0], Resynced):
                await self._catch_up(update)
                self._tell_near_thresholds(list(market.books))
            else:
                self._tell_halts(update)
                self._tell_near_thresholds([event.trade.symbol for event in update.events if type(event) is Traded][:1])
                if market.date == self._date:
                    self._seq = update.seq

    async def _catch_up(self, resynced: Update) -> None:
        """Tell of the halts that were missed, including any that began and ended meanwhile."""
        market, after = self._client.market, self._seq
        for event in resynced.events:
            if isinstance(event, Restored):
                self._tell(News("restored", None, resynced.at, restore_text(event.restore)))
                after = 0
        date, seq, in_force = market.date, market.seq, self._halts_in_force()
        for _try in range(_TRIES):
            try:
                missed = (await self._client.ask(HaltsSince(self._date, after))).updates
            except Refusal as refused:
                if refused.code == "no_recording":
                    break
                await asyncio.sleep(_TICK_SECONDS)
            else:
                for update in missed:
                    if (update.at, update.seq) > self._began:
                        self._tell_halts(update)
                self._date, self._seq = date, seq
                break
        # A suspension that starts with a day's opening has no event.
        self._tell_halts_in_force(in_force)

    def _halts_in_force(self) -> list[Halt]:
        market = self._client.market
        own = (halt for book in market.books.values() for halt in book.halts.values())
        return sorted([*own, *filter(None, [market.halt])], key=lambda halt: halt.at)

    def _tell_halts_in_force(self, halts: list[Halt]) -> None:
        for halt in halts:
            if halt not in self._halts_from_state and halt not in self._halts_from_events:
                self._halts_from_state.add(halt)
                self._tell_halt(halt)

    def _tell_halts(self, update: Update) -> None:
        for event in update.events:
            if not isinstance(event, Halted | Resumed) or (key := (update.at, update.seq, event)) in self._events_told:
                continue
            self._events_told.add(key)
            if isinstance(event, Resumed):
                text = _("{what} has resumed: {why}", what=self._name(event.symbol), why=reason_text(event.reason))
                self._tell(
                    News("resumed", event.symbol, update.at, text, {"cause": event.kind, "reason": event.reason})
                )
            elif event.halt not in self._halts_from_state:
                self._halts_from_events.add(event.halt)
                self._tell_halt(event.halt)

    def _tell_halt(self, halt: Halt) -> None:
        market = self._client.market
        book = market.books.get(halt.symbol or "")
        # An earlier day's halt is not to be compared with today's average.
        why = halt_reason(halt, book if halt.at >= market_time(market.date, time_of_day()) else None)
        words = Phrase("{what} is suspended: {why}") if halt.kind == "suspension" else Phrase("{what} is halted: {why}")
        text = _(words, what=self._name(halt.symbol), why=why)
        self._tell(News("halt", halt.symbol, halt.at, text, {"cause": halt.kind, "reason": halt.reason}))

    def _name(self, symbol: str | None) -> str:
        book = self._client.market.books.get(symbol or "")
        return stock_name(book) if book else symbol or _("The market")

    def _is_new(self, key: Hashable) -> bool:
        """Return whether something has not been told yet today, and note that it has."""
        if self._told_on != self._client.market.date:
            self._told_on, self._told = self._client.market.date, set()
        is_new = key not in self._told
        self._told.add(key)
        return is_new

    def _tell_near_thresholds(self, symbols: list[str]) -> None:
        client = self._client
        for book in filter(None, map(client.market.books.get, symbols)):
            mine = client.role != "dealer" or client.firm in book.quotes
            if mine and book.stats.avg and not book.halts and client.market.phase == "open":
                for line, price, warning in self._thresholds_near(book):
                    if self._is_new((book.symbol, line)):
                        average, moved = format_price(book.stats.avg), change(book.stats.avg, book.instrument.prev_avg)
                        text = _("average {avg} ({move}), {warning}", avg=average, move=moved[0], warning=warning)
                        details = {"line": line, "avg": average, "threshold": format_price(price)}
                        self._tell(News("near", book.symbol, client.now, with_label(stock_name(book), text), details))

    def _thresholds_near(self, book: Book) -> Iterator[tuple[str, int, str]]:
        """Yield each threshold that a stock is near: its name, its average, and a warning."""
        if is_near_halt(book) and (lines := book.halt_lines()):
            price = lines[move_ppm(book) > 0]
            yield "halt", price, _("halt at avg {price}", price=format_price(price))
        # The other thresholds need the stock's history, which only dealers and operators are sent.
        if self._client.role in ("dealer", "operator"):
            ahead = outlook(self._client.market, book)
            disposing = ahead.to_disposition is not None and ahead.to_disposition <= NEAR_PPM
            if (warning := threshold_warning(ahead)) and (line := ahead.nearest(disposing=disposing)):
                yield "disposition" if disposing else "attention", line.average, warning[0][0].strip()

    async def _watch_link(self) -> None:
        client, heard, told = self._client, time.monotonic(), False
        while True:
            await asyncio.sleep(_TICK_SECONDS / 10)
            if not client.stale:
                if told:
                    self._tell(News("back", None, client.now, _("The server answers again.")))
                heard, told = time.monotonic(), False
            elif not told and time.monotonic() - heard >= self._silence_seconds:
                told = True
                self._tell(News("silent", None, client.now, _("The server has gone silent. The watch keeps trying.")))

    async def _watch_duties(self) -> None:
        """Tell a dealer of its breaches, and of each clock that lasts a tick. An auto-quoter meets most at once."""
        client, market, before = self._client, self._client.market, set[Clock]()
        while True:
            for breach in market.breaches:
                if breach.dealer == client.firm and self._is_new(breach):
                    text = _("{what}: breach, {kind}", what=self._name(breach.symbol), kind=breach_text(breach.what))
                    self._tell(News("breach", breach.symbol, breach.at, text, {"breach": breach.what}))
            is_due = not client.stale and client.now >= market.opens_at - _BEFORE_THE_OPEN
            clocks = running_clocks(market, market.books_of(client.firm), client.firm) if is_due else []
            running = [clock for clock in clocks if clock.dealer == client.firm and not clock.missed]
            for clock in running:
                if clock in before and self._is_new(clock):
                    owed = Phrase("fill the duty by {time}") if clock.kind == "duty" else Phrase("quote by {time}")
                    text = with_label(self._name(clock.symbol), _(owed, time=(due := format_time(clock.due))))
                    self._tell(News("clock", clock.symbol, client.now, text, {"clock": clock.kind, "due": due}))
            before = set(running)
            await asyncio.sleep(_TICK_SECONDS)

    async def _watch_alerts(self) -> None:
        """Tell an operator of each open alert once, however it grows."""
        client, date, after = self._client, self._client.market.date, 0
        while True:
            if date != client.market.date or client.stale:
                date, after = client.market.date, 0
            with suppress(Refusal):
                for alert in (await client.ask(Alerts(after))).alerts:
                    after = max(after, alert.seq)
                    if self._is_new(alert.id) and alert.status == "open":
                        who = f"{alert.firm} {alert.account or ''}".strip()
                        text = _(
                            "{what}: alert, {title} ({who})",
                            what=self._name(alert.symbol),
                            title=_(alert.title),
                            who=who,
                        )
                        details = {"pattern": alert.kind, "id": alert.id, "firm": alert.firm, "account": alert.account}
                        self._tell(News("alert", alert.symbol, alert.at, text, details))
            await asyncio.sleep(_TICK_SECONDS)
