"""Everything that a key can do. This one table feeds the keys, the footer, the help and the command palette."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import NamedTuple

from clickfill_tui.language.translation import later


class _Terms(NamedTuple):
    keys: tuple[str, ...]
    label: str
    # Empty where the action above speaks for both.
    help: str
    in_footer: bool
    trades: bool
    # Whether a held key does it again and again. Nothing that sends a command does.
    repeats: bool = False


class Action(Enum):
    """Its name in small letters is the one in users' [keys]. A desk has those that its parts offer."""

    def __init__(self, *terms: object) -> None:
        own: _Terms = self.value
        self.default_keys, self.label, self.help, self.in_footer, self.trades, self.repeats = own
        self.setting = self.name.lower()


Offers = Mapping[Action, Callable[[], None]]


def _trading(keys: str, label: str, help: str = "", *, footer: bool = False) -> _Terms:
    return _Terms(tuple(keys.split()), label, help, footer, trades=True)


def _once(keys: str, label: str, help: str = "", *, footer: bool = False) -> _Terms:
    return _Terms(tuple(keys.split()), label, help, footer, trades=False)


def _looking(keys: str, label: str, help: str = "", *, footer: bool = False) -> _Terms:
    return _once(keys, label, help, footer=footer)._replace(repeats=True)


# A default key must not arrive as a more dangerous one:
# - Caps Lock swaps a letter's case. So a capital only asks, and its small letter does no more than it would.
# - PuTTY sends Shift+F1, F2, F11 and F12 as F11 and F12. It and the Linux console drop Ctrl from a function key.
# An input method swallows letters, so whatever trades at once has a function key too.
# A rare action has no key: the command palette finds it, and users can give it one.


class DealerAction(Action):
    FILL = _trading("f f9", later("Fill"), later("Fill the order under the cursor, as previewed"), footer=True)
    BEST = _looking("space f5", later("Best"), later("Put the cursor on the order with the most edge"), footer=True)
    PAIR = _trading("p f8", later("Fill pair"), later("Fill both sides of the most urgent duty"), footer=True)
    REQUOTE = _trading("r f4", later("Requote"), later("Restore the most urgent quote, or the selected"), footer=True)
    EDIT = _trading("e f2", later("Edit"), later("Type a quote for the selected stock"), footer=True)
    AUTO = _trading("a f7", later("Auto"), later("Turn the auto-quoter on or off for this stock"), footer=True)
    FILL_PART = _trading("i shift+f9", later("Fill part"), later("Fill part of the order under the cursor"))
    REQUOTE_ALL = _trading("R shift+f4", later("Requote all"), later("Restore every quote that needs it"))
    BID_DOWN = _trading("[ shift+f5", later("Bid down"), later("Move the bid a tick down or up"))
    BID_UP = _trading("] shift+f6", later("Bid up"))
    ASK_DOWN = _trading("{ shift+f7", later("Ask down"), later("Move the ask a tick down or up"))
    ASK_UP = _trading("} shift+f8", later("Ask up"))
    BOTH_DOWN = _trading("- ctrl+f5", later("Both down"), later("Move both sides a tick down or up"))
    BOTH_UP = _trading("= + ctrl+f6", later("Both up"))
    SIZES = _trading("z", later("Quote size"), later("Set the shares to quote in this stock"))
    OPENING = _trading("o ctrl+f2", later("Opening quotes"), later("Quote all at once, by average or from a file"))
    WITHDRAW = _trading("W shift+f10", later("Withdraw"), later("Take down the selected stock's quote"))
    AUTO_SETUP = _trading("", later("Auto-quoter"), later("Set the auto-quoter up, for one stock or all"))
    LIMITS = _trading("", later("Limits"), later("Set the firm's limits"))
    KILL = _trading("K f12", later("Kill switch"), later("Withdraw every quote and block new ones; or reset"))
    NEGOTIATE = _trading("", later("Negotiate"), later("Report a trade agreed off the system"))
    TRANSFER = _trading("", later("Transfer shares"), later("Move shares into or out of a holding, with no trade"))
    FIRM_DEFAULT = _trading(
        "",
        later("Counterparty default"),
        later("Report that the other firm in a negotiated trade has failed to settle"),
    )
    JOIN = _trading("", later("Join"), later("Apply to become a dealer of an instrument"))
    RESIGN = _trading("", later("Resign"), later("Apply to stop being a dealer of an instrument"))


class PartyAction(Action):
    """Either side of a trade."""

    CORRECT = _trading("X", later("Correct"), later("Ask to cancel or change a trade, or move its account"))


class BrokerAction(Action):
    DEFAULT = _trading("", later("Default"), later("Report that a client has failed to settle"))
    BUY = _trading("b f2", later("Buy"), later("Open a ticket to buy the selected stock"), footer=True)
    SELL = _trading("s f4", later("Sell"), later("Open a ticket to sell it"), footer=True)
    AMEND = _trading("a f5", later("Amend"), later("Change the price of an order, or reduce it"), footer=True)
    CANCEL = _trading("c f8", later("Cancel"), later("Cancel the order under the cursor"), footer=True)
    CANCEL_ALL = _trading("C shift+f8", later("Cancel all"), later("Cancel all the firm's resting orders"))
    FOREIGN = _trading("", later("Foreign client"), later("Put Foreign on the ticket for every stock, or take it off"))
    DEFER = _trading("", later("Settle late"), later("Report that a foreign client will settle a day late"))
    ALLOCATE = _trading("", later("Allocate"), later("Allocate omnibus accounts' trades to clients, from a file"))
    BROKER_LIMITS = _trading("", later("Limits"), later("Limit one order's amount, and the day's buys and sells"))


class OperatorAction(Action):
    HALT = _trading("h f2", later("Halt"), later("Halt one instrument"), footer=True)
    RESUME = _trading("r f4", later("Resume"), later("End an instrument's halt or suspension"), footer=True)
    NOTICE = _trading("n f5", later("Notice"), later("Send a notice to all desks"), footer=True)
    EXEMPT = _trading("x f7", later("Exempt"), later("Exempt a stock from the halt on a move, today"))
    SUSPEND = _trading("S f8", later("Suspend"), later("Suspend an instrument until it is resumed"))
    HALT_MARKET = _trading("K shift+f9", later("Halt market"), later("Halt or resume the whole market"))
    RESUME_MARKET = _trading("G shift+f4", later("Resume market"))
    CLOSE_DAY = _trading("", later("Close the day"), later("Close early or, before the open, cancel the day"))
    NAV = _trading("", later("Net asset value"), later("Enter a fund's last or estimated value"))
    DISPOSE = _trading("", later("Impose a disposition"), later("Require advance collection in a stock"))
    LIFT_DISPOSITION = _trading("", later("Lift a disposition"), later("End a stock's disposition early"))
    EXCUSE = _trading("", later("Excuse"), later("Excuse a breach from the assessment"))
    PENALISE = _trading("", later("Assessment entry"), later("Record an item against a dealer"))
    VOID = _trading("", later("Cancel a default"), later("Cancel a trade whose client has defaulted"))
    DELIST = _trading("", later("Delist"), later("Announce that an instrument leaves the board"))
    SANCTION = _trading("", later("Sanction"), later("Record a firm's warning or fine"))
    BAR = _trading("", later("Bar"), later("Stop a firm's trading, in all instruments or some"))
    UNSETTLED = _trading("", later("Unsettled"), later("Bar a firm that has not settled, and void those trades"))
    FAULT = _trading("", later("Fault"), later("Start an outage's timetable, or record its diagnosis"))
    ACCEPT_CLOCK = _trading("", later("Accept the clock"), later("Move market time to the server's corrected clock"))
    TYPHOON = _trading("", later("Typhoon"), later("Follow Taipei City's decision to shut its offices"))


class PracticeAction(Action):
    """Practice and review."""

    PAUSE = _once("ctrl+s |", later("Pause"), later("Pause or resume the market's clock"), footer=True)
    SLOWER = _once("<", later("Slower"), later("Run it slower or faster"))
    FASTER = _once(">", later("Faster"))
    HINT = _looking("t ctrl+n", later("Hint"), later("Show a hint, or the tour's next step"))
    DISMISS = _looking("escape", later("Dismiss"), later("Dismiss the coach, or skip the tour"))
    DEBRIEF = _once("D", later("Debrief"), later("Show how you have done so far"))
    FINISH = _once("E", later("End the session"), later("Close the practice market, and keep the result"))
    INJECT_NEWS = _once("J", later("Inject news"), later("Make the selected stock jump on news"))
    INJECT_BURST = _once("B", later("Inject orders"), later("Send it a burst of orders"))
    INJECT_DUTY = _once("U", later("Inject a duty"), later("Rest a duty pair in it"))
    STEP = _looking("s", later("Step"), later("Play the next thing that happened"), footer=True)
    BACK = _looking("(", later("Back"), later("Go back or forward a minute"))
    FORWARD = _looking(")", later("Forward"))
    SEEK = _looking("g", later("Go to"), later("Go to a time"), footer=True)
    INCIDENT = _looking("j", later("Next incident"), later("Go to the next breach or halt"), footer=True)


class CommonAction(Action):
    OPEN = _once("enter", later("Open"), later("Open the row under the cursor"))
    NEXT_PAGE = _looking("v f6", later("View"), later("Show the next view; a digit picks one"), footer=True)
    FIND = _looking("/ f3", later("Find"), later("Find a stock by its code or name"), footer=True)
    WATCH = _looking("w", later("Watch"), later("Put the selected stock on the watchlist, or take it off"))
    SORT = _looking(".", later("Sort"), later("Sort the stocks another way"))
    FILTER = _looking(",", later("Filter"), later("List all stocks, the watchlist, or those needing attention"))
    PREVIOUS_STOCK = _looking("left", later("Previous stock"), later("Select the previous or the next stock"))
    NEXT_STOCK = _looking("right", later("Next stock"))
    UP = _looking("up", later("Up"), later("Move in the panel whose title is lit"))
    DOWN = _looking("down", later("Down"))
    PAGE_UP = _looking("pageup", later("Page up"), later("Move by a page"))
    PAGE_DOWN = _looking("pagedown", later("Page down"))
    FIRST = _looking("home", later("First row"), later("Move to the first or the last row"))
    LAST = _looking("end", later("Last row"))
    NEXT_PANEL = _looking("tab", later("Next panel"), later("Light the next or the previous panel"))
    PREVIOUS_PANEL = _looking("shift+tab", later("Previous panel"))
    LANGUAGE = _looking("ctrl+l", later("中文"), later("Switch between English and Chinese"))
    THEME = _looking("", later("Theme"), later("Dark, light or colour-blind"))
    COLOURS = _looking("", later("Swap colours"), later("Choose whether red or green is up"))
    BELL = _looking("", later("Bell"), later("Turn the bell on or off"))
    REGISTER = _once("", later("Register"), later("See and answer applications, announcements and sanctions"))
    REPORT = _once("", later("Save a report"), later("Save one of the firm's reports as a file"))
    MESSAGES = _once("m", later("Messages"), later("Read past messages again"))
    COMMANDS = _looking(": ctrl+p f10", later("Commands"), later("Search every action by name"), footer=True)
    HELP = _once("? f1", later("Help"), later("Show this help"), footer=True)
    QUIT = _once("q ctrl+q ctrl+c", later("Quit"), later("Leave the workstation"), footer=True)


ACTIONS: tuple[Action, ...] = (
    *DealerAction,
    *PartyAction,
    *BrokerAction,
    *OperatorAction,
    *PracticeAction,
    *CommonAction,
)
# What each role's desk offers on a live venue.
OF_ROLE: dict[str, tuple[Action, ...]] = {
    "dealer": (*DealerAction, *PartyAction, *CommonAction),
    "broker": (*PartyAction, *BrokerAction, *CommonAction),
    "operator": (*OperatorAction, *CommonAction),
    "viewer": (*CommonAction,),
}
