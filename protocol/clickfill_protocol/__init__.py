"""clickfill for scripts. The names here are the public interface; the submodules are private."""

from clickfill_protocol.autoquoter import AutoQuoter
from clickfill_protocol.book import Book
from clickfill_protocol.clicks import guarded_click, guarded_pair, plan_click, plan_pair
from clickfill_protocol.client import Client, connect
from clickfill_protocol.commands import (
    Amend,
    Cancel,
    Click,
    CloseDay,
    Exempt,
    FillPair,
    HaltTrading,
    Inject,
    KillSwitch,
    NewOrder,
    Resume,
    SendNotice,
    SetQuote,
    SetSafety,
    SetSpeed,
    Suspend,
    Withdraw,
)
from clickfill_protocol.events import (
    Approved,
    Breached,
    ClockSet,
    ClockStopped,
    Exempted,
    Halted,
    Interrupted,
    Noticed,
    OrderAccepted,
    OrderGone,
    OrderResting,
    PhaseChanged,
    Quoted,
    Resumed,
    Resynced,
    SafetySet,
    Traded,
)
from clickfill_protocol.link import Disconnected
from clickfill_protocol.market import Market
from clickfill_protocol.messages import Update
from clickfill_protocol.plans import Plan
from clickfill_protocol.prices import format_price, parse_price
from clickfill_protocol.questions import MyDebrief, ReadQuotes, Recording, Standings, TradesOf, WhoIsConnected
from clickfill_protocol.quoting import plan_quote
from clickfill_protocol.refusals import Refusal
from clickfill_protocol.strategy import QuoteStyle

__all__ = [
    "Amend",
    "Approved",
    "AutoQuoter",
    "Book",
    "Breached",
    "Cancel",
    "Click",
    "Client",
    "ClockSet",
    "ClockStopped",
    "CloseDay",
    "Disconnected",
    "Exempt",
    "Exempted",
    "FillPair",
    "HaltTrading",
    "Halted",
    "Inject",
    "Interrupted",
    "KillSwitch",
    "Market",
    "MyDebrief",
    "NewOrder",
    "Noticed",
    "OrderAccepted",
    "OrderGone",
    "OrderResting",
    "PhaseChanged",
    "Plan",
    "QuoteStyle",
    "Quoted",
    "ReadQuotes",
    "Recording",
    "Refusal",
    "Resume",
    "Resumed",
    "Resynced",
    "SafetySet",
    "SendNotice",
    "SetQuote",
    "SetSafety",
    "SetSpeed",
    "Standings",
    "Suspend",
    "Traded",
    "TradesOf",
    "Update",
    "WhoIsConnected",
    "Withdraw",
    "connect",
    "format_price",
    "guarded_click",
    "guarded_pair",
    "parse_price",
    "plan_click",
    "plan_pair",
    "plan_quote",
]  # fmt: skip
