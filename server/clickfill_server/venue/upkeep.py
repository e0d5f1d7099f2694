"""A venue's background loop: advancing time, sending heartbeats, and handling revoked tokens and absent dealers."""

import asyncio
import logging
import time

from clickfill_protocol.terms.commands import Withdraw
from clickfill_protocol.terms.records import Actor, Quote
from clickfill_protocol.terms.team import Claim
from clickfill_protocol.wire.messages import Goodbye
from clickfill_server.venue.clock import SystemClock
from clickfill_server.venue.core import Venue

log = logging.getLogger("clickfill")
_TICK_SECONDS = 0.02
# After a start, desks get this long to reconnect before they count as gone.
RECONNECT_SECONDS = 30
# After a start, traders get this long to reconnect before their colleagues are told that they are away.
_RETURN_SECONDS = 5


async def run_background_loop(venue: Venue) -> None:
    """Run the background loop until cancelled, or raise the venue's failure."""
    started = beat = time.monotonic()
    changes = venue.users.changes()
    while not venue.failure:
        try:
            venue.catch_up()
            if isinstance(venue.clock, SystemClock):
                venue.clock.log_and_save()
            venue.timeline.engine.step_long_work()
            if changes != (changes := venue.users.changes()):
                _end_revoked(venue)
            if time.monotonic() - beat >= 1:
                beat = time.monotonic()
                _withdraw_absent(venue, started + RECONNECT_SECONDS)
                review_teams(venue, starting=beat < started + _RETURN_SECONDS)
                venue.beat()
                for session in venue.audience:
                    session.drop_if_stalled()
        except Exception as error:
            venue.fail(error)
        await asyncio.sleep(_TICK_SECONDS)
    raise venue.failure


def review_teams(venue: Venue, *, starting: bool = False) -> None:
    """Tell the engine who is connected, for each firm that has assignments or claims."""
    for firm, team in list(venue.market.teams.items()):
        connected = {Claim(session.user.name, session.name) for session in venue.audience.traders(firm)}
        if starting:
            connected |= set(team.claims.values()) - set(team.disconnected)
            connected |= {Claim(user, "") for user in team.assignments.values() if user not in team.absent}
        venue.timeline.engine.review_team(firm, connected)


def _end_revoked(venue: Venue) -> None:
    current = venue.users.current_digests()
    venue.flush()
    for session in venue.audience:
        if session.user.token_digest not in current:
            session.end(Goodbye("revoked", "this user's token has been revoked: ask for a new one"))


def _withdraw_absent(venue: Venue, expected_by: float) -> None:
    """Withdraw the quotes of disconnected dealers that have asked for this."""
    market = venue.market
    for firm, dealer in market.dealers.items():
        actor, wait = Actor(firm, "dealer"), dealer.safety.withdraw_after_seconds
        if not wait or venue.audience.traders(firm):
            continue
        if time.monotonic() - venue.audience.gone_since.get(firm, expected_by) >= wait:
            quoting = [book.symbol for book in market.books_of(firm) if book.quotes[firm] != Quote()]
            if quoting:
                log.warning("%r has no connection: withdrawing its %d quotes, as it asked", firm, len(quoting))
            for symbol in quoting:
                venue.execute("(disconnected)", actor, Withdraw(symbol))
