"""Answering a client's questions."""

import asyncio

from msgspec.structs import replace

from clickfill_protocol.checks import find_book
from clickfill_protocol.codec import encode
from clickfill_protocol.messages import Ask, Refused, Reply
from clickfill_protocol.questions import MyDebrief, ReadQuotes, Recording, Standings, TradesOf, WhoIsConnected
from clickfill_protocol.records import Actor, Connection, Role
from clickfill_protocol.refusals import Refusal, refusal
from clickfill_server.errors import InputError
from clickfill_server.gateway.session import Session
from clickfill_server.journal.history import recorded_page
from clickfill_server.reference.source import Source
from clickfill_server.reference.tables import read_quotes
from clickfill_server.venue.core import Venue

# Anyone may ask for a recording, which holds only what the asker could see.
_ROLES: dict[type, Role] = {
    MyDebrief: "dealer",
    Standings: "operator",
    ReadQuotes: "dealer",
    TradesOf: "operator",
    WhoIsConnected: "operator",
}


async def answer_question(venue: Venue, session: Session, ask: Ask) -> None:
    actor, needed = session.user.actor, _ROLES.get(type(ask.question), session.user.actor.role)
    try:
        if actor.role != needed:
            raise refusal("not_permitted.role", needed=needed, firm=actor.firm, role=actor.role)
        session.put(encode(await _reply(venue, actor, ask)))
    except Refusal as refused:
        session.put(encode(Refused.of(ask.id, refused)))
    # A question costs more than a command, so each one gives way to everyone else.
    await asyncio.sleep(0.01)


async def _reply(venue: Venue, actor: Actor, ask: Ask) -> Reply:
    # Only what is committed may be told.
    venue.flush()
    market = venue.market
    match ask.question:
        case TradesOf(symbol):
            find_book(market, symbol)
            return Reply(ask.id, trades=tuple(market.effective_fills(symbol)))
        case WhoIsConnected():
            everyone = (
                Connection(s.user.name, s.user.actor.firm, s.user.actor.role, s.since, s.merging)
                for s in venue.audience
            )
            return Reply(ask.id, connections=tuple(everyone))
        case Standings() | MyDebrief():
            if not venue.lesson:
                raise refusal("not_practice")
            if isinstance(ask.question, Standings):
                return Reply(ask.id, standings=tuple(venue.lesson.standings()))
            return Reply(ask.id, debrief=await venue.lesson.debrief(actor.firm))
        case Recording(date, page):
            if not venue.path:
                raise refusal("no_recording")
            async with venue.reading_history:
                return replace(await asyncio.to_thread(recorded_page, venue.path, actor, date, page), id=ask.id)
        case ReadQuotes(name, content):
            try:
                return Reply(
                    ask.id, quotes=tuple(await asyncio.to_thread(read_quotes, Source(name, content), market.rules_of))
                )
            except InputError as error:
                raise refusal("bad_file", cause=str(error)) from None
