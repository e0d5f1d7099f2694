"""Prometheus metrics. They are totals only, and name no firm."""

from collections.abc import Callable, Iterator

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from clickfill_server.venue.core import Venue


class _VenueCollector(Collector):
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


def metrics_page(venue: Venue) -> Callable[[], str]:
    registry = CollectorRegistry()
    registry.register(_VenueCollector(venue))
    ProcessCollector(registry=registry)
    return lambda: generate_latest(registry).decode()
