"""Serving a class, new or resumed, to terminals and perhaps to browsers."""

import json
import sys
import tempfile
from collections.abc import Callable
from contextlib import AsyncExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import Phrase, translate
from clickfill_protocol.wire.messages import Goodbye
from clickfill_server.gateway.listener import listen
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.sqlite import create_database, open_database, upgrade
from clickfill_server.practice.classes.folder import ClassFolder, ClassPlan, Options, actor_of
from clickfill_server.practice.classes.results import Results, results_file
from clickfill_server.practice.classes.resuming import resume
from clickfill_server.practice.hosting import Hosting, practice_venue
from clickfill_server.practice.session import PracticeSession
from clickfill_server.venue.core import Venue
from clickfill_server.venue.upkeep import run_background_loop

if TYPE_CHECKING:
    from clickfill_server.practice.web.site import Site


async def serve_class(
    options: Options,
    new_plan: Callable[[], ClassPlan],
    hosting: Hosting,
    site: "Site | None",
    prepared: Callable[[], None],
) -> None:
    """Call `prepared`, print one JSON line with the address and each user's token and link, then serve."""
    folder = ClassFolder(hosting.record) if hosting.record else None
    async with AsyncExitStack() as stack:
        if folder:
            stack.enter_context(folder.held())
        if folder and folder.has_begun():
            plan, resumed = folder.plan_for(options), True
            stored = stack.enter_context(open_database(folder.database, write=True))
            upgrade(stored, served_here=True)
            venue = await _resumed_venue(plan, folder, stored)
        else:
            plan, resumed = new_plan(), False
            db = stack.enter_context(closing(folder.draft(plan) if folder else create_database(None)))
            venue = _new_venue(plan, folder, db)
        url = await stack.enter_async_context(listen(venue, hosting.host, hosting.port, hosting.tls))
        tokens = {name: token for name, token in plan.tokens.items() if venue.users.find(token)}
        links, address = {}, ""
        if site:
            address = await _serve_browsers(stack, venue, plan, site, folder)
            links = {name: _link(address, token) for name, token in tokens.items()}
        venue.issue_link = partial(_issue_link, venue, plan, folder, address)
        if folder:
            folder.begin()
        ready = {"url": url, "tokens": tokens, "seed": plan.seed, "notes": plan.setup.notes, "resumed": resumed}
        prepared()
        print(json.dumps(ready | ({"links": links} if site else {})), flush=True)
        if sys.stdout.isatty():
            print(*(f"\n{name:<10}  {link}" for name, link in links.items()), sep="", flush=True)
        await run_background_loop(venue)


def class_venue(session: PracticeSession, folder: ClassFolder | None, db: Database) -> Venue:
    """Return a paused venue for a class. With a folder, the fair values are stored ahead of what depends on them."""
    venue = practice_venue(session, db, speed=0, has_history=bool(folder))
    venue.audience.shuffles = True
    if folder:
        venue.before_commit = partial(folder.store_values, session.values)
        venue.before_commit()
    return venue


def _new_venue(plan: ClassPlan, folder: ClassFolder | None, db: Database) -> Venue:
    venue = class_venue(plan.new_session(), folder, db)
    venue.timeline.publish(DayOpened(venue.market.snapshot(), practice=True))
    if venue.failure:
        raise venue.failure
    for name, token in plan.tokens.items():
        venue.users.add(name, actor_of(name), token)
    return venue


async def _resumed_venue(plan: ClassPlan, folder: ClassFolder, db: Database) -> Venue:
    print(translate(Phrase("Reading the class's journal, to where it stopped."), plan.options.lang), file=sys.stderr)
    session = await resume(folder, db)
    back = Phrase("It is back at {time}, paused.", time=format_time(session.scored_until))
    print(translate(back, plan.options.lang), file=sys.stderr)
    return class_venue(session, folder, db)


def _link(address: str, token: str) -> str:
    # A browser never sends what follows the #, to this server or in a Referer.
    return f"{address}/#{token}"


def _issue_link(venue: Venue, plan: ClassPlan, folder: ClassFolder | None, address: str, trainee: str) -> str:
    """Revoke a trainee's token, and return a new one: as a link, if the class is served to browsers."""
    if trainee not in plan.setup.players:
        raise refusal("unknown_firm.trainee", firm=trainee)
    if any(name == trainee and not revoked for name, *_details, revoked in venue.users.listing()):
        venue.users.revoke(trainee)
    for session in venue.audience:
        if session.user.name == trainee:
            session.end(Goodbye("revoked", "this user's token has been revoked: ask for a new one"))
    token = plan.tokens[trainee] = venue.users.add(trainee, actor_of(trainee))
    if folder:
        folder.store_plan(plan)
    return _link(address, token) if address else token


async def _serve_browsers(
    stack: AsyncExitStack, venue: Venue, plan: ClassPlan, site: "Site", folder: ClassFolder | None
) -> str:
    from clickfill_server.practice.web.listener import serve_desks

    def results() -> bytes:
        session = venue.practice
        assert isinstance(session, PracticeSession)
        venue.flush()
        return results_file(Results(session.standings(), venue.market, session.scored_until), plan.options.lang)

    homes = folder.desks if folder else Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="clickfill-")))
    own = {name: homes.resolve() / name for name in plan.tokens}
    return await stack.enter_async_context(serve_desks(venue, site, own, plan.options.lang, results))
