"""The report of a day's surveillance alerts."""

from clickfill_protocol.terms.alerts import Evidence
from clickfill_protocol.terms.times import IDS_PER_DAY
from clickfill_protocol.translation import Phrase, columns
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, date_time, time_of_day
from clickfill_server.reports.report import OPERATORS, dated
from clickfill_server.surveillance.monitor import alerts_of


def alerts_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each surveillance alert. They are the same alerts that the operator's desk shows.

    `began` and `latest` are the times of its first and last evidence. `figures` gives each figure as
    `name=value/threshold`, and `trades` the numbers of its trades. `closed_by`, `closed_at` and `note` say who closed
    it, when and why.
    """
    for alert in alerts_of(*archive.open(day)):
        what = (time_of_day(alert.at), alert.symbol, alert.kind, alert.firm, alert.account, alert.status)
        figures = " ".join(f"{each.name.removesuffix('_ppm')}={each.shown}/{each.limit}" for each in alert.figures)
        closing = (alert.closed_by, date_time(alert.closed_at) if alert.closed_at else None, alert.note)
        yield (
            *what,
            time_of_day(alert.began),
            time_of_day(alert.latest),
            figures,
            _trades(alert.evidence),
            *closing,
            alert.id,
        )


def _trades(evidence: tuple[Evidence, ...]) -> str | None:
    return " ".join(str(each.id % IDS_PER_DAY) for each in evidence if each.what == "trade") or None


ALERTS = dated(
    Phrase("Surveillance alerts"),
    columns(
        "time symbol kind/alerts firm account status began latest figures trades/alerts closed_by closed_at note"
        " id/alerts"
    ),
    alerts_rows,
    OPERATORS,
)
