"""Gathering what the detectors find into alerts, one to an episode, and the short memory that detectors share."""

from collections import deque
from collections.abc import Hashable, Iterable
from datetime import date
from typing import Generic, NamedTuple, Protocol, TypeVar

from msgspec.structs import replace

from clickfill_protocol.terms.alerts import Alert, Evidence, Figure
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.times import MINUTE
from clickfill_server.reference.settings.alerts import AlertSettings

_FIRST_EVIDENCE, _LATEST_EVIDENCE = 10, 40
_ACCOUNTS_NAMED = 8
# Something that happened, with the `seq` of its update.
Fact = tuple[int, Trade | Evidence]


class _Timed(Protocol):
    @property
    def at(self) -> int: ...


K = TypeVar("K", bound=Hashable)
T = TypeVar("T", bound=_Timed)


class Recent(Generic[K, T]):
    """The last few minutes' items under each key, at most `most` of them, so that memory does not grow with the day."""

    def __init__(self, minutes: int, most: int) -> None:
        self._span, self._most, self._swept = minutes * MINUTE, most, 0
        self._items: dict[K, deque[T]] = {}

    def __contains__(self, key: K) -> bool:
        return key in self._items

    def get(self, key: K, now: int) -> deque[T]:
        """Return the key's items, oldest first. The caller appends to them."""
        oldest = now - self._span
        if self._swept < oldest:
            self._items = {each: items for each, items in self._items.items() if items and items[-1].at >= oldest}
            self._swept = now
        if (items := self._items.get(key)) is None:
            items = self._items[key] = deque(maxlen=self._most)
        while items and items[0].at < oldest:
            items.popleft()
        return items


class Finding(NamedTuple):
    """A pattern that holds as of the latest update. `subject` tells a firm's separate episodes in a stock apart."""

    kind: str
    symbol: str
    firm: str
    figures: tuple[Figure, ...]
    facts: Iterable[Fact]
    subject: str = ""


class Episodes:
    """One day's alerts. A finding adds to the alert of its episode, or else raises a new one."""

    def __init__(self, day: date, settings: AlertSettings) -> None:
        self.alerts: dict[str, Alert] = {}
        self._day, self._settings = day, settings
        # By episode: its alert's id, the `seq` of its latest finding, and that update's facts that the alert has.
        # One update can bring several findings, as when a quote fills several orders.
        self._going_on: dict[tuple[str, ...], tuple[str, int, set[Fact]]] = {}

    def add(self, found: Finding, seq: int, now: int) -> None:
        key = (found.kind, found.symbol, found.firm, found.subject)
        name, known, taken = self._going_on.get(key) or ("", 0, set())
        alert = self.alerts.get(name)
        is_over = not alert or now - alert.latest > self._settings.episode_minutes * MINUTE
        new = (fact for fact in found.facts if is_over or fact[0] > known or (fact[0] == known and fact not in taken))
        facts = sorted(new, key=lambda fact: fact[0])
        fresh = tuple(_as_evidence(what) for _, what in facts)
        if not alert or is_over:
            alert = Alert(self._new_id(found.kind, found.symbol, seq), *found[:3], now, fresh[0].at, now)
        evidence = alert.evidence + fresh
        dropped = max(0, len(evidence) - _FIRST_EVIDENCE - _LATEST_EVIDENCE)
        accounts = [*(alert.account or "").split(), *(each.account for each in fresh if each.broker == found.firm)]
        reopens = alert.closed_at and now - alert.closed_at >= self._settings.reopen_minutes * MINUTE
        taken = taken if seq == known else set()
        taken.update(fact for fact in facts if fact[0] == seq)
        self._going_on[key] = (alert.id, seq, taken)
        self.alerts[alert.id] = replace(
            alert,
            latest=now,
            account=" ".join(list(dict.fromkeys(filter(None, accounts)))[:_ACCOUNTS_NAMED]) or None,
            figures=found.figures,
            evidence=evidence[:_FIRST_EVIDENCE] + evidence[_FIRST_EVIDENCE + dropped :],
            omitted=alert.omitted + dropped,
            status="open" if reopens else alert.status,
            seq=seq,
        )

    def close(self, name: str, note: str, user: str | None, seq: int, now: int) -> None:
        if alert := self.alerts.get(name):
            self.alerts[name] = replace(alert, status="closed", note=note, closed_by=user, closed_at=now, seq=seq)

    def _new_id(self, kind: str, symbol: str, seq: int) -> str:
        """Return an id made from the update that raised the alert, so that every reading of the day gives the same."""
        name = first = f"{self._day:%Y%m%d}-{symbol}-{kind}-{seq}"
        count = 1
        while name in self.alerts:
            count += 1
            name = f"{first}.{count}"
        return name


def _as_evidence(what: Trade | Evidence) -> Evidence:
    if isinstance(what, Evidence):
        return what
    return Evidence(
        what.at, "trade", what.side, what.price, what.qty, 0, what.dealer, what.broker, what.account, what.id
    )
