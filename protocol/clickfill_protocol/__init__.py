"""The public interface for clickfill scripts. Import names from here; the submodules are private."""

from importlib import import_module
from typing import TYPE_CHECKING

# The lists of names are packed, since the formatter would give each name a line.
# fmt: off
# isort: off
if TYPE_CHECKING:
    from clickfill_protocol.client.auto_quoter import AutoQuoter
    from clickfill_protocol.client.client import Client, connect
    from clickfill_protocol.client.link import Disconnected
    from clickfill_protocol.market.book import Book
    from clickfill_protocol.market.market import Market
    from clickfill_protocol.rules.clicks import guarded_click, guarded_pair, plan_click, plan_pair
    from clickfill_protocol.rules.plans import Plan
    from clickfill_protocol.rules.quotes import plan_quote
    from clickfill_protocol.strategy.auto_quote import QuoteStyle
    from clickfill_protocol.strategy.base import Commands, Strategy
    from clickfill_protocol.terms.alerts import AlertClosed, CloseAlert
    from clickfill_protocol.terms.attention import (
        AmplitudeMet, Announced, Disposed, DispositionExtended, DispositionLifted, ImposeDisposition, LiftDisposition,
    )
    from clickfill_protocol.terms.books import Adjusted, Recounted, Transfer
    from clickfill_protocol.terms.clients import (
        Allocate, Allocated, AllocationRow, BrokerApproved, BrokerLimitsSet, Defer, DeferralSet, ForeignRoomSet, Pooled,
        ReportSettled, SetBrokerLimits,
    )
    from clickfill_protocol.terms.closures import DeclareTyphoon, Diagnose, OpenIncident
    from clickfill_protocol.terms.commands import (
        AcceptClock, Amend, Cancel, Click, CloseDay, Consent, Correct, Decline, Excuse, Exempt, FillPair, HaltTrading,
        Inject, KillSwitch, Negotiate, NewOrder, Penalise, ReportDefault, Resume, SendNotice, SetNav, SetQuote,
        SetSafety, SetSpeed, Suspend, Withdraw,
    )
    from clickfill_protocol.terms.events import (
        Approved, Breached, ClockSet, ClockStopped, CorrectionMade, Defaulted, ErrorHeld, Excused, Exempted, Halted,
        Interrupted, NavSet, Noticed, OrderAccepted, OrderGone, OrderResting, Penalised, PhaseChanged, PositionSet,
        Quoted, QuotedBy, Restated, RestockSet, Restored, Resumed, Resynced, SafetySet, Traded,
    )
    from clickfill_protocol.terms.listings import ApproveDealer, DeclineDealer, Delist, Join, Resign, Unschedule
    from clickfill_protocol.terms.prices import format_price, parse_price
    from clickfill_protocol.terms.refusals import Refusal
    from clickfill_protocol.terms.register import Registered
    from clickfill_protocol.terms.sanctions import BarFirm, LiftBar, RecordSanction, Rescind
    from clickfill_protocol.terms.team import (
        Assign, Assigned, Claimed, ClaimQuoting, ClaimsEnded, PresenceSet, ReleaseQuoting,
    )
    from clickfill_protocol.wire.messages import Update
    from clickfill_protocol.wire.questions import (
        Alerts, MyDebrief, ReadAllocations, ReadAssignments, ReadQuotes, Recording, Standings, TradesDue, TradesOf,
        WhoIsConnected,
    )

__all__ = [
    "AcceptClock", "Adjusted", "AlertClosed", "Alerts", "Allocate", "Allocated", "AllocationRow", "Amend",
    "AmplitudeMet", "Announced", "ApproveDealer", "Approved", "Assign", "Assigned", "AutoQuoter", "BarFirm", "Book",
    "Breached", "BrokerApproved", "BrokerLimitsSet", "Cancel", "ClaimQuoting", "Claimed", "ClaimsEnded", "Click",
    "Client", "ClockSet", "ClockStopped", "CloseAlert", "CloseDay", "Commands", "Consent", "Correct", "CorrectionMade",
    "DeclareTyphoon", "Decline", "DeclineDealer", "Defaulted", "Defer", "DeferralSet", "Delist", "Diagnose",
    "Disconnected", "Disposed", "DispositionExtended", "DispositionLifted", "ErrorHeld", "Excuse", "Excused", "Exempt",
    "Exempted", "FillPair", "ForeignRoomSet", "HaltTrading", "Halted", "ImposeDisposition", "Inject", "Interrupted",
    "Join", "KillSwitch", "LiftBar", "LiftDisposition", "Market", "MyDebrief", "NavSet", "Negotiate", "NewOrder",
    "Noticed", "OpenIncident", "OrderAccepted", "OrderGone", "OrderResting", "Penalise", "Penalised", "PhaseChanged",
    "Plan", "Pooled", "PositionSet", "PresenceSet", "QuoteStyle", "Quoted", "QuotedBy", "ReadAllocations",
    "ReadAssignments", "ReadQuotes", "RecordSanction", "Recording", "Recounted", "Refusal", "Registered",
    "ReleaseQuoting", "ReportDefault", "ReportSettled", "Rescind", "Resign", "Restated", "RestockSet", "Restored",
    "Resume", "Resumed", "Resynced", "SafetySet", "SendNotice", "SetBrokerLimits", "SetNav", "SetQuote", "SetSafety",
    "SetSpeed", "Standings", "Strategy", "Suspend", "Traded", "TradesDue", "TradesOf", "Transfer", "Unschedule",
    "Update", "WhoIsConnected", "Withdraw", "connect", "format_price", "guarded_click", "guarded_pair", "parse_price",
    "plan_click", "plan_pair", "plan_quote",
]
# isort: on
# fmt: on
# The modules that define those names, the quickest to import first.
_MODULES = (
    *("terms.prices", "terms.refusals", "terms.attention", "terms.clients", "terms.register", "terms.team"),
    *("terms.commands", "terms.events", "wire.messages", "wire.questions", "market.book", "market.market"),
    *("rules.clicks", "rules.plans", "rules.quotes", "strategy.auto_quote"),
    *("client.client", "client.link", "client.auto_quoter"),
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import a public name on first use, so that a command that needs one small module starts quickly."""
        for module in _MODULES if name in __all__ else ():
            if name in (found := vars(import_module(f"{__name__}.{module}"))):
                globals()[name] = found[name]
                return found[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
