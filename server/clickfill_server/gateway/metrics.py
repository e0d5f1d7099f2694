"""The /metrics page for Prometheus. Its figures are totals, and name no firm."""

from collections.abc import Callable, Iterator

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, InfoMetricFamily, Metric
from prometheus_client.registry import Collector

from clickfill_server.venue.clock import SystemClock
from clickfill_server.venue.core import Venue
from clickfill_server.venue.interfaces import ServerStatus


class _VenueCollector(Collector):
    """The metrics of the market and its journal."""

    def __init__(self, venue: Venue) -> None:
        self._venue = venue

    def collect(self) -> Iterator[Metric]:
        venue, market = self._venue, self._venue.market
        commands = CounterMetricFamily("clickfill_commands", "Commands answered, by result", labels=["result"])
        for result, count in venue.results.items():
            commands.add_metric([result], count)
        yield commands
        yield CounterMetricFamily("clickfill_commits", "Journal commits", venue.journal.commits)
        yield CounterMetricFamily("clickfill_commit_seconds", "Time spent committing", venue.journal.commit_seconds)
        gauges = {
            "connections": ("Signed-in connections", len(venue.audience)),
            "connections_behind": ("Those whose market data is being merged", sum(s.merging for s in venue.audience)),
            "market_open": ("1 during trading hours", market.phase == "open"),
            "journal_records": ("Records in the journal", venue.journal.records),
            "resting_orders": ("Unreached orders", len(market.orders)),
            "trades_today": ("Trades today", len(market.fills)),
            "breaches_today": ("Breaches today", len(market.breaches)),
            "halted_instruments": ("Halted or suspended", sum(bool(book.halts) for book in market.books.values())),
        }
        for name, (meaning, value) in gauges.items():
            yield GaugeMetricFamily(f"clickfill_{name}", meaning, value)


class _StatusCollector(Collector):
    """The metrics of serving and standing by, on PostgreSQL."""

    def __init__(self, venue: Venue | None, status: ServerStatus) -> None:
        self._venue, self._status = venue, status

    def collect(self) -> Iterator[Metric]:
        status, serving = self._status, self._venue is not None and not self._venue.goodbye
        yield InfoMetricFamily(
            "clickfill_server",
            "This server, and the one that serves",
            {"name": status.name, "serving": status.holder or ""},
        )
        yield CounterMetricFamily("clickfill_claims", "Times that this process has begun to serve", status.claims)
        gauges = {
            "serving": ("1 on the server that takes commands", serving),
            "standbys": ("On that server, the standbys that are following", len(status.standbys)),
            "following": ("1 on a standby that could take over", not (serving or status.trouble or status.behind)),
            "records_behind": ("On a standby, the records that it has yet to read", status.behind),
            "database_usable": ("0 while the database is unreachable, unreplicated or full", not status.trouble),
            "epoch": ("Claims of the lease, by any server", status.epoch),
        }
        for name, (meaning, value) in gauges.items():
            yield GaugeMetricFamily(f"clickfill_{name}", meaning, value)


class _ClockCollector(Collector):
    """The metric of how far the system clock is from market time."""

    def __init__(self, venue: Venue | None, status: ServerStatus | None) -> None:
        self._venue, self._status = venue, status

    def collect(self) -> Iterator[Metric]:
        clock = self._venue.clock if self._venue else self._status and self._status.clock
        ahead = clock.ahead_seconds if isinstance(clock, SystemClock) else 0
        yield GaugeMetricFamily("clickfill_clock_ahead_seconds", "The system clock less market time", ahead)


def metrics_page(venue: Venue | None, status: ServerStatus | None = None) -> Callable[[], str]:
    """Return a function that gives the current text of /metrics."""
    registry = CollectorRegistry()
    if venue:
        registry.register(_VenueCollector(venue))
    if status:
        registry.register(_StatusCollector(venue, status))
    registry.register(_ClockCollector(venue, status))
    ProcessCollector(registry=registry)
    return lambda: generate_latest(registry).decode()
