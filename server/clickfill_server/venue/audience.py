"""Everyone connected, each told what its firm and role may see."""

import time
from collections import defaultdict
from collections.abc import Iterator

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.wire.codec import encode
from clickfill_protocol.wire.messages import Answer, Update
from clickfill_server.venue.interfaces import Member
from clickfill_server.venue.visibility import View, insiders


class _Group:
    """The desks of one firm and role, which share a view."""

    def __init__(self, market: Market, actor: Actor) -> None:
        self.actor, self.view = actor, View(market, actor)
        self.sessions: list[Member] = []
        # How many of the round's updates it has been told; and by place, its own frames for the rest.
        self.told = 0
        self.own: dict[int, bytes] = {}


class Audience:
    def __init__(self, market: Market) -> None:
        self._groups: dict[Actor, _Group] = {}
        self._of_firm: dict[str | None, list[_Group]] = {}
        self._operators: list[_Group] = []
        # Each update's public frame, which is empty if it has none, since everyone was last told.
        self._round: list[bytes] = []
        # What the next commit lets go at once.
        self._answers: defaultdict[Member, list[bytes]] = defaultdict(list)
        self._concerned: dict[_Group, None] = {}
        self._hurried: set[_Group] = set()
        # By dealer: when its last connection ended.
        self.gone_since: dict[str, float] = {}
        self.begin_day(market)

    def __iter__(self) -> Iterator[Member]:
        return iter([session for group in self._groups.values() for session in group.sessions])

    def __len__(self) -> int:
        return sum(len(group.sessions) for group in self._groups.values())

    def has(self, actor: Actor) -> bool:
        return actor in self._groups

    def view(self, actor: Actor) -> View:
        return self._groups[actor].view

    def join(self, session: Member) -> None:
        """Only when everyone has just been told."""
        if (actor := session.user.actor) not in self._groups:
            self._groups[actor] = _Group(self._market, actor)
            self._list_of(actor).append(self._groups[actor])
        self._groups[actor].sessions.append(session)

    def leave(self, session: Member) -> None:
        actor = session.user.actor
        self._groups[actor].sessions.remove(session)
        if not self._groups[actor].sessions:
            self._list_of(actor).remove(self._groups.pop(actor))
            if actor.role == "dealer":
                self.gone_since[actor.firm] = time.monotonic()

    def _list_of(self, actor: Actor) -> list[_Group]:
        return self._operators if actor.role == "operator" else self._of_firm.setdefault(actor.firm, [])

    def begin_day(self, market: Market) -> None:
        self._market, self._public = market, View(market, Actor("", "viewer"))
        for actor, group in self._groups.items():
            group.view = View(market, actor)
            frame = encode(group.view.snapshot())
            for session in group.sessions:
                session.put_day(frame)

    def add(self, update: Update) -> None:
        """Make its frames, one for each way in which it can look. They wait for a commit."""
        if not (inside := insiders(self._market, update)):
            for group in self._groups.values():
                self._give(group, _frame(group.view, update))
            self._round.append(b"")
            return
        parties, dealers = inside
        alike = None
        for firm in dealers:
            for group in self._of_firm.get(firm, ()):
                if group.actor.role == "dealer" and firm not in parties:
                    self._give(group, alike := alike or _frame(group.view, update))
        for party in parties:
            for group in self._of_firm.get(party, ()):
                self._give(group, _frame(group.view, update))
        whole = None
        for group in self._operators:
            self._give(group, whole := whole or encode(update))
        self._round.append(_frame(self._public, update))

    def _give(self, group: _Group, frame: bytes) -> None:
        group.own[len(self._round)] = frame
        self._concerned[group] = None

    def add_answer(self, session: Member, answer: Answer) -> None:
        self._answers[session].append(encode(answer))

    def tell_concerned(self) -> None:
        """After a commit: those who await an answer, and then the firms with news of their own.

        A firm's first news in a round goes at once. In a burst the rest waits for the round's end, and shares a write.
        """
        for session in list(self._answers):
            if group := self._groups.get(session.user.actor):
                self._tell(group)
            if session in self._answers:
                session.put(*self._answers.pop(session))
        for group in self._concerned:
            if group.own and group not in self._hurried:
                self._hurried.add(group)
                self._tell(group)
        self._concerned.clear()

    def tell_everyone(self) -> None:
        """Only when all that was added has been committed."""
        for group in self._groups.values() if self._round else ():
            self._tell(group)
            group.told = 0
        self._round.clear()
        self._hurried.clear()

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
