"""Everyone connected, each told what its firm and role may see."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Iterator

from clickfill_protocol.codec import encode
from clickfill_protocol.market import Market
from clickfill_protocol.messages import Answer, Update
from clickfill_protocol.records import Actor
from clickfill_server.gateway.session import Session
from clickfill_server.visibility import View, insiders

# Writing to a socket takes about a tenth of this. Leaving this long, for each connection, between rounds of what is
# merely public keeps a full house from slowing the answers.
_ROUND_SECONDS_EACH = 0.0002


class _Group:
    """The desks of one firm and role, which share a view."""

    def __init__(self, market: Market, actor: Actor) -> None:
        self.actor, self.view = actor, View(market, actor)
        self.sessions: list[Session] = []
        # By place among the updates that await a commit: its own frame, where that is not the public's.
        self.own: dict[int, bytes] = {}


class Audience:
    def __init__(self, market: Market) -> None:
        self._groups: dict[Actor, _Group] = {}
        self._of_firm: dict[str | None, list[_Group]] = {}
        self._operators: list[_Group] = []
        # What awaits a commit: each update's public frame, which is empty if it has none, and the answers.
        self._public_frames: list[bytes] = []
        self._answers: defaultdict[Session, list[bytes]] = defaultdict(list)
        self._next_round, self._round_waiting = 0.0, False
        # By dealer: when its last connection ended.
        self.gone_since: dict[str, float] = {}
        self.begin_day(market)

    def __iter__(self) -> Iterator[Session]:
        return iter([session for group in self._groups.values() for session in group.sessions])

    def __len__(self) -> int:
        return sum(len(group.sessions) for group in self._groups.values())

    def has(self, actor: Actor) -> bool:
        return actor in self._groups

    def view(self, actor: Actor) -> View:
        return self._groups[actor].view

    def join(self, session: Session) -> None:
        """Only when nothing awaits a commit."""
        if (actor := session.user.actor) not in self._groups:
            self._groups[actor] = _Group(self._market, actor)
            self._list_of(actor).append(self._groups[actor])
        self._groups[actor].sessions.append(session)

    def leave(self, session: Session) -> None:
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
        self._public_frames.append(self._public_frame(len(self._public_frames), update))

    def add_answer(self, session: Session, answer: Answer) -> None:
        self._answers[session].append(encode(answer))

    def tell(self) -> None:
        """All that was added, once it is committed.

        Whoever is answered is written to first, then firms with news of their own, and then the rest.
        """
        public, self._public_frames = self._public_frames, []
        answers, self._answers = self._answers, defaultdict(list)
        for session in answers:
            session.wake()
        shared = list(filter(None, public))
        for group in self._groups.values():
            frames = shared
            if group.own:
                frames = public.copy()
                for place, frame in group.own.items():
                    frames[place] = frame
                frames = list(filter(None, frames))
            for session in group.sessions if frames else ():
                session.put_data(frames)
                if group.own:
                    session.wake()
            group.own.clear()
        for session, frames in answers.items():
            session.put(*frames)
        if shared and not self._round_waiting:
            self._round_waiting = True
            asyncio.get_running_loop().call_later(self._next_round - time.monotonic(), self._round)

    def _round(self) -> None:
        sessions = list(self)
        self._next_round, self._round_waiting = time.monotonic() + _ROUND_SECONDS_EACH * len(sessions), False
        for session in sessions:
            session.wake()

    def _public_frame(self, place: int, update: Update) -> bytes:
        """Meanwhile, each group that sees more of the update is given its own."""
        if not (inside := insiders(self._market, update)):
            for group in self._groups.values():
                group.own[place] = _frame(group.view, update)
            return b""
        parties, dealers = inside
        alike = None
        for firm in dealers:
            for group in self._of_firm.get(firm, ()):
                if group.actor.role == "dealer" and firm not in parties:
                    group.own[place] = alike = alike or _frame(group.view, update)
        for party in parties:
            for group in self._of_firm.get(party, ()):
                group.own[place] = _frame(group.view, update)
        for group in self._operators:
            group.own[place] = encode(update)
        return _frame(self._public, update)


def _frame(view: View, update: Update) -> bytes:
    return encode(seen) if (seen := view.update(update)) else b""
