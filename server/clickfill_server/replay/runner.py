"""Running a scenario, line by line."""

import re
from collections.abc import Iterator
from datetime import time
from pathlib import Path

import msgspec

from clickfill_protocol.rules.checks import find_book
from clickfill_protocol.terms.commands import Command, NewOrder
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import market_time
from clickfill_protocol.wire.json_lines import Fields, read_command, read_line, text_field
from clickfill_protocol.wire.messages import Snapshot, Update
from clickfill_server.engine import Engine, roles_for
from clickfill_server.errors import InputError, placed, words
from clickfill_server.reference.formats.source import load
from clickfill_server.reference.settings.typed_commands import typed_command
from clickfill_server.replay.header import read_header
from clickfill_server.replay.output import describe, describe_book, time_of_day


def replay(path: Path) -> Iterator[Fields]:
    """Each event with the line that caused it. A malformed line ends the run with an `InputError`."""
    run: _Run | None = None
    for number, line in enumerate(load(path).text().split("\n"), 1):
        if not line.strip():
            continue
        try:
            fields = read_line(line)
            if run is None:
                run = _Run(read_header(fields))
                continue
            events = run.step(fields)
        except (ValueError, msgspec.ValidationError) as error:
            place = words("{file}, line {n}", "{file} 第 {n} 行", file=path, n=number)
            raise InputError(placed(place, error)) from None
        for event in events:
            yield {"line": number, **event}
    if run is None:
        raise InputError(f'{path} is empty: a scenario starts with a {{"market": ...}} line')


class _Run:
    def __init__(self, opening: Snapshot) -> None:
        self._engine = Engine(opening, self._collect)
        self._market = self._engine.market
        self._ids: dict[str, int] = {}
        self._events: list[Fields] = []

    def step(self, fields: Fields) -> list[Fields]:
        self._events = []
        now, verb = self._time(fields.get("at")), fields.get("do")
        self._engine.advance(now)
        try:
            if verb == "show":
                book = find_book(self._market, text_field(fields, "symbol"))
                self._add(now, describe_book(self._market, book))
            elif verb != "wait":
                self._execute(fields, now)
        except Refusal as refused:
            self._add(now, {"event": "rejected", "code": refused.code, "message": refused.message})
        return self._events

    def _execute(self, fields: Fields, now: int) -> None:
        terms = {key: value for key, value in fields.items() if key not in ("at", "as")}
        written = read_command(terms, lambda _: self._ids.get(text_field(fields, "order"), 0), typed_command)
        command = written.command
        if isinstance(command, NewOrder) and text_field(fields, "ref") in self._ids:
            raise ValueError(f"the ref {command.ref!r} already names an order: choose another")
        try:
            update = self._engine.execute(self._actor(fields, command), command, now)
        except Refusal as refused:
            raise written.explain(refused) from None
        if isinstance(command, NewOrder) and (order := update.accepted_order()):
            self._ids[fields["ref"]] = order

    def _actor(self, fields: Fields, command: Command) -> Actor:
        if "as" not in fields and "operator" in roles_for(command):
            return Actor("operator", "operator")
        firm = text_field(fields, "as")
        return Actor(firm, "dealer" if firm in self._market.dealers else "broker")

    def _time(self, text: object) -> int:
        if not isinstance(text, str) or not re.fullmatch(r"\d\d:\d\d:\d\d(\.\d{1,6}0*)?", text):
            raise ValueError(f'"at" is {text!r}: write a time such as "09:30:00", to a microsecond at most')
        now = market_time(self._market.date, time.fromisoformat(text))
        if now < self._market.at:
            raise ValueError(f"{text} is earlier than the line before, at {time_of_day(self._market.at)}")
        return now

    def _collect(self, update: Update) -> None:
        for event in update.events:
            if fields := describe(event):
                self._add(update.at, fields)

    def _add(self, at: int, fields: Fields) -> None:
        self._events.append({"at": time_of_day(at), **fields})
