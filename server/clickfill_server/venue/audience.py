"""Sending updates to connected sessions, each filtered by what its firm and role may see.

Answers and a firm's own updates are sent straight after a commit. Public updates are sent in batches, called rounds.
"""

import random
import time
from collections import defaultdict
from collections.abc import Collection, Iterator

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.wire.codec import encode
from clickfill_protocol.wire.messages import Answer, Update
from clickfill_server.venue.interfaces import Subscriber
from clickfill_server.venue.visibility import View, firms_seeing_more


class _Group:
    """The desks of one firm and role, which share a view."""

    def __init__(self, market: Market, actor: Actor) -> None:
        self.actor, self.view = actor, View(market, actor)
        self.sessions: list[Subscriber] = []
        # How many of the round's updates it has been sent; and by index, its private frames for the rest.
        self.told = 0
        self.own: dict[int, bytes] = {}


class Audience:
    """The connected sessions, and the encoded messages (frames) waiting for them."""

    def __init__(self, market: Market) -> None:
        self._groups: dict[Actor, _Group] = {}
        self._of_firm: dict[str | None, list[_Group]] = {}
        self._operators: list[_Group] = []
        # Each update's public frame, which is empty if it has none, since everyone was last told.
        self._round: list[bytes] = []
        # Sent as soon as the next commit is done.
        self._answers: defaultdict[Subscriber, list[bytes]] = defaultdict(list)
        self._concerned: dict[_Group, None] = {}
        self._sent_early: set[_Group] = set()
        # By dealer: when its last trader's connection ended.
        self.gone_since: dict[str, float] = {}
        # Whether firms are told in a random order, so that none is always first to a click.
        self.shuffles = False
        self.begin_day(market)

    def __iter__(self) -> Iterator[Subscriber]:
        return iter([session for group in self._groups.values() for session in group.sessions])

    def __len__(self) -> int:
        return sum(len(group.sessions) for group in self._groups.values())

    def traders(self, firm: str) -> list[Subscriber]:
        """Return a dealer firm's sessions that can trade, which a head of desk's cannot."""
        group = self._groups.get(Actor(firm, "dealer"))
        return [session for session in group.sessions if not session.user.head] if group else []

    def view(self, actor: Actor) -> View:
        return self._groups[actor].view

    def join(self, session: Subscriber) -> None:
        """Add a session. Call only when nothing is waiting to be sent."""
        if (actor := session.user.actor) not in self._groups:
            self._groups[actor] = _Group(self._market, actor)
            self._list_of(actor).append(self._groups[actor])
        self._groups[actor].sessions.append(session)

    def leave(self, session: Subscriber) -> None:
        actor = session.user.actor
        self._groups[actor].sessions.remove(session)
        if not self._groups[actor].sessions:
            self._list_of(actor).remove(self._groups.pop(actor))
        if actor.role == "dealer" and not session.user.head and not self.traders(actor.firm):
            self.gone_since[actor.firm] = time.monotonic()

    def _list_of(self, actor: Actor) -> list[_Group]:
        return self._operators if actor.role == "operator" else self._of_firm.setdefault(actor.firm, [])

    def begin_day(self, market: Market) -> None:
        """Switch to a new day's market, and send every session its snapshot."""
        self._market, self._public = market, View(market, Actor("", "viewer"))
        for actor, group in self._groups.items():
            group.view = View(market, actor)
            frame = encode(group.view.snapshot())
            for session in group.sessions:
                session.put_day(frame)

    def add(self, update: Update) -> None:
        """Encode an update once for each different view of it. The frames wait for a commit."""
        if not (inside := firms_seeing_more(self._market, update)):
            for group in self._groups.values():
                self._queue(group, _frame(group.view, update))
            self._round.append(b"")
            return
        parties, dealers = inside
        alike = None
        for firm in dealers:
            for group in self._of_firm.get(firm, ()):
                if group.actor.role == "dealer" and firm not in parties:
                    self._queue(group, alike := alike or _frame(group.view, update))
        for party in parties:
            for group in self._of_firm.get(party, ()):
                self._queue(group, _frame(group.view, update))
        whole = None
        for group in self._operators:
            self._queue(group, whole := whole or encode(update))
        self._round.append(_frame(self._public, update))

    def _queue(self, group: _Group, frame: bytes) -> None:
        group.own[len(self._round)] = frame
        self._concerned[group] = None

    def add_answer(self, session: Subscriber, answer: Answer) -> None:
        self._answers[session].append(encode(answer))

    def send_urgent(self) -> None:
        """Send answers, and then firms' private updates. Call after a commit.

        A firm's first update in a round is sent at once. The rest wait for the round's end, and share one write.
        """
        for session in list(self._answers):
            if group := self._groups.get(session.user.actor):
                self._tell(group)
            if session in self._answers:
                session.put(*self._answers.pop(session))
        for group in self._in_order(self._concerned):
            if group.own and group not in self._sent_early:
                self._sent_early.add(group)
                self._tell(group)
        self._concerned.clear()

    def send_all(self) -> None:
        """Send all waiting frames, ending the round. Call only when everything added has been committed."""
        for group in self._in_order(self._groups.values()) if self._round else ():
            self._tell(group)
            group.told = 0
        self._round.clear()
        self._sent_early.clear()

    def _in_order(self, groups: Collection[_Group]) -> Collection[_Group]:
        return random.sample(list(groups), len(groups)) if self.shuffles else groups

    def _tell(self, group: _Group) -> None:
        frames = self._round[group.told :]
        for place, frame in group.own.items():
            frames[place - group.told] = frame
        group.told = len(self._round)
        group.own.clear()
        frames = list(filter(None, frames))
        for session in group.sessions:
            if (answers := self._answers.pop(session, None)) or frames:
                session.tell(frames, answers or ())


def _frame(view: View, update: Update) -> bytes:
    return encode(seen) if (seen := view.update(update)) else b""
