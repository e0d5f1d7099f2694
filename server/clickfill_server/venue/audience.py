"""Everyone connected, each told what its firm and role may see."""

import time
from collections.abc import Iterator

from clickfill_protocol.codec import encode
from clickfill_protocol.market import Market
from clickfill_protocol.messages import Update
from clickfill_protocol.records import Actor
from clickfill_server.gateway.session import Session
from clickfill_server.visibility import View, parties


class Audience:
    def __init__(self, market: Market) -> None:
        self._market = market
        # Desks of one firm and role share a view, and so a frame.
        self._groups: dict[Actor, tuple[View, list[Session]]] = {}
        # By dealer: when its last connection ended.
        self.gone_since: dict[str, float] = {}

    def __iter__(self) -> Iterator[Session]:
        return iter([session for _, sessions in self._groups.values() for session in sessions])

    def __len__(self) -> int:
        return sum(len(sessions) for _, sessions in self._groups.values())

    def has(self, actor: Actor) -> bool:
        return actor in self._groups

    def view(self, actor: Actor) -> View:
        return self._groups[actor][0]

    def join(self, session: Session) -> None:
        actor = session.user.actor
        self._groups.setdefault(actor, (View(self._market, actor), []))[1].append(session)

    def leave(self, session: Session) -> None:
        actor = session.user.actor
        self._groups[actor][1].remove(session)
        if not self._groups[actor][1]:
            del self._groups[actor]
            if actor.role == "dealer":
                self.gone_since[actor.firm] = time.monotonic()

    def tell(self, update: Update) -> None:
        # Most firms see most updates as the public does, and share that one frame.
        involved, frames = parties(self._market, update), dict[Actor | None, bytes]()
        for actor, (view, sessions) in self._groups.items():
            key = actor if involved is None or actor.firm in involved or actor.role == "operator" else None
            if (frame := frames.get(key)) is None:
                seen = view.update(update)
                frame = frames[key] = encode(seen) if seen else b""
            for session in sessions if frame else ():
                session.put_data(frame)

    def begin_day(self, market: Market) -> None:
        self._market = market
        for actor, (_, sessions) in self._groups.items():
            view = View(market, actor)
            self._groups[actor] = (view, sessions)
            frame = encode(view.snapshot())
            for session in sessions:
                session.put_snapshot(frame)
