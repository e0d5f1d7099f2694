"""Answering a client's questions: requests that read something and change nothing."""

import logging
from collections.abc import Iterable
from functools import partial

from msgspec.structs import replace

from clickfill_protocol.rules.checks import find_book
from clickfill_protocol.terms.events import LATER_EVENTS
from clickfill_protocol.terms.records import Connection, Role
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.wire.codec import encode
from clickfill_protocol.wire.messages import Ask, Refused, Reply, Update
from clickfill_protocol.wire.questions import (
    Alerts,
    HaltsSince,
    MyDebrief,
    NewLink,
    OneTrade,
    QuotesOf,
    ReadAllocations,
    ReadAssignments,
    ReadQuotes,
    Recording,
    ReportOf,
    Standings,
    TradesDue,
    TradesOf,
    WhoIsConnected,
)
from clickfill_server.gateway.alerts import current_alerts
from clickfill_server.gateway.chunks import array, paged_array, pages_of, spliced
from clickfill_server.gateway.session import Session
from clickfill_server.journal.backend import Database, Unavailable
from clickfill_server.journal.reader import Damaged
from clickfill_server.reference.allocations import read_allocations
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.team import read_assignments
from clickfill_server.reference.uploads import read_in_subprocess, read_quote_file
from clickfill_server.venue.core import Venue
from clickfill_server.venue.excerpts import halts_since, quotes_of
from clickfill_server.venue.logbook import refusal_for
from clickfill_server.venue.recordings import recorded_page
from clickfill_server.venue.visibility import View

log = logging.getLogger("clickfill")
# Anyone may ask for a recording, which holds only what the asker could see. A practice session checks debriefs.
_ROLES: dict[type, Role] = {
    Alerts: "operator",
    Standings: "operator",
    NewLink: "operator",
    ReadQuotes: "dealer",
    ReadAllocations: "broker",
    ReadAssignments: "dealer",
    TradesOf: "operator",
    QuotesOf: "operator",
    TradesDue: "operator",
    WhoIsConnected: "operator",
}


async def answer_question(venue: Venue, session: Session, ask: Ask) -> None:
    """Send a question's reply or refusal. It works in the firm's turns, as it can cost thousands of commands."""
    actor, needed = session.user.actor, _ROLES.get(type(ask.question), session.user.actor.role)
    try:
        if actor.role != needed:
            raise refusal("not_permitted.role", needed=needed, firm=actor.firm, role=actor.role)
        await session.scheduler.reading.wait()
        parts = []
        for piece in await _reply(venue, session, ask):
            parts.append(piece)
            await session.scheduler.reading.wait()
        session.put(b"".join(parts))
    except Refusal as refused:
        session.put(encode(Refused.of(ask.id, refused)))
    except Damaged as damage:
        session.put(encode(Refused.of(ask.id, refusal_for(damage))))
    except Unavailable as error:
        venue.fail(error)
    except Exception:
        log.exception("a question from %r ended on an error", session.user.name)
        session.drop()


async def _reply(venue: Venue, session: Session, ask: Ask) -> Iterable[bytes]:
    # Only what is committed may be sent.
    venue.flush()
    if venue.failure:
        return ()
    market, actor = venue.market, session.user.actor
    match ask.question:
        case TradesOf(symbol):
            find_book(market, symbol)
            trades = market.effective_fills(symbol)
            return spliced(Reply(ask.id), trades=paged_array(lambda: pages_of(trades)))
        case QuotesOf(symbol, after):
            find_book(market, symbol)
            return await _with_updates(session, Reply(ask.id), quotes_of(_history(venue), symbol, after))
        case HaltsSince(date, after):
            return await _with_updates(session, Reply(ask.id), halts_since(_history(venue), date, after))
        case OneTrade(number):
            trade = venue.timeline.engine.trade_for(actor, number)
            if not (seen := (trade,) if actor.role == "operator" else View(market, actor).fills([trade])):
                raise refusal("unknown_trade")
            return [encode(Reply(ask.id, trades=seen))]
        case TradesDue(firm, day):
            count = amount = 0
            for due in venue.timeline.engine.trades_due(firm, day):
                count += len(due)
                for trade in due:
                    rules = market.rules_of(trade.symbol).with_unit_of(in_taipei(trade.at).date())
                    amount += rules.amount(trade.price, trade.qty)
                await session.scheduler.reading.wait()
            venue.flush()
            return () if venue.failure else [encode(Reply(ask.id, due_count=count, due_amount=amount))]
        case Alerts(after):
            alerts = await current_alerts(venue, after)
            return spliced(Reply(ask.id), alerts=array(len(alerts), map(encode, alerts)))
        case WhoIsConnected():
            everyone = (
                Connection(s.user.name, s.user.actor.firm, s.user.actor.role, s.since, s.merging)
                for s in venue.audience
            )
            return [encode(Reply(ask.id, connections=tuple(everyone)))]
        case Standings() | MyDebrief():
            if not venue.practice:
                raise refusal("not_practice")
            if isinstance(ask.question, Standings):
                return [encode(Reply(ask.id, standings=tuple(venue.practice.standings())))]
            return [encode(Reply(ask.id, debrief=await venue.practice.debrief(actor.firm, ask.question.part)))]
        case NewLink(trainee):
            if not venue.issue_link:
                raise refusal("not_practice.class")
            return [encode(Reply(ask.id, link=venue.issue_link(trainee)))]
        case Recording(date, page, after):
            reply, updates = recorded_page(_history(venue), actor, date, page, after)
            return await _with_updates(session, replace(reply, id=ask.id), updates)
        case ReadAllocations(name, content):
            rows, _ = await read_in_subprocess(read_allocations, Source(name, content))
            return [encode(Reply(ask.id, allocation_rows=tuple(rows)))]
        case ReadAssignments(name, content):
            assignments, _ = await read_in_subprocess(read_assignments, Source(name, content))
            return [encode(Reply(ask.id, assignments=tuple(assignments)))]
        case ReportOf():
            from clickfill_server.gateway.reports import report_page

            return [encode(Reply(ask.id, report=await report_page(venue, session.user, ask.question)))]
        case ReadQuotes(name, content):
            other_rules = {book.symbol: book.rules for book in market.books.values() if book.rules is not market.rules}
            read = partial(read_quote_file, market.rules, other_rules)
            quotes, notices = await read_in_subprocess(read, Source(name, content))
            return [encode(Reply(ask.id, quotes=tuple(quotes), notices=tuple(notices)))]


def _history(venue: Venue) -> Database:
    if not venue.history:
        raise refusal("no_recording")
    return venue.history


async def _with_updates(session: Session, reply: Reply, updates: Iterable[Update | None]) -> Iterable[bytes]:
    """Return a reply's pieces with these updates in it, reading them in the firm's turns."""
    frames = []
    for update in updates:
        if update and (known := update if session.hello.later_events else _without_later_events(update)).events:
            frames.append(encode(known))
        await session.scheduler.reading.wait()
    return spliced(reply, updates=array(len(frames), frames))


def _without_later_events(update: Update) -> Update:
    """Return an update without the events that the first release's clients cannot decode."""
    return replace(update, events=tuple(event for event in update.events if not isinstance(event, LATER_EVENTS)))
