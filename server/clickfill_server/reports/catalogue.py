"""Every report, by name."""

from clickfill_server.reports.attention import ATTENTION, DISPOSITIONS
from clickfill_server.reports.clients import CLIENTS
from clickfill_server.reports.register import REGISTER
from clickfill_server.reports.report import Report
from clickfill_server.reports.standard import STANDARD

REPORTS: dict[str, Report] = {
    **STANDARD,
    **CLIENTS,
    **REGISTER,
    "attention": ATTENTION,
    "dispositions": DISPOSITIONS,
}
