"""Every action that a key can run. The key bindings, footer, help and command palette are all built from this."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import NamedTuple

from clickfill_protocol.translation import Phrase


class _Definition(NamedTuple):
    """An action's default keys, texts and flags."""

    keys: tuple[str, ...]
    label: str
    # Empty if the previous action's help covers this one too.
    help: str
    in_footer: bool
    trades: bool
    # Whether a held key repeats it. No action that sends a command repeats.
    repeats: bool = False


class Action(Enum):
    """The base of the action enums. A member's name in lower case is its name in the user's [keys] settings."""

    def __init__(self, *definition: object) -> None:
        own: _Definition = self.value
        self.default_keys, self.label, self.help, self.in_footer, self.trades, self.repeats = own
        self.setting = self.name.lower()


# The handler of each action that a desk, or a part of it, supports.
Offers = Mapping[Action, Callable[[], None]]


def _trading(keys: str, label: str, help: str = "", *, footer: bool = False) -> _Definition:
    return _Definition(tuple(keys.split()), label, help, footer, trades=True)


def _once(keys: str, label: str, help: str = "", *, footer: bool = False) -> _Definition:
    return _Definition(tuple(keys.split()), label, help, footer, trades=False)


def _repeating(keys: str, label: str, help: str = "", *, footer: bool = False) -> _Definition:
    return _once(keys, label, help, footer=footer)._replace(repeats=True)


# A default key must not arrive as a more dangerous one:
# - Caps Lock swaps a letter's case. So a capital asks first, and its small letter is no more dangerous.
# - PuTTY sends Shift+F1, F2, F11 and F12 as F11 and F12. It and the Linux console drop Ctrl from a function key.
# An input method swallows letters, so whatever trades at once has a function key too.
# A rare action has no key: the command palette finds it, and users can give it one.
# The comment above an action follows its help in docs/reference/keys.md.


class DealerAction(Action):
    """Actions on a dealer's desk."""

    FILL = _trading("f f9", Phrase("Fill"), Phrase("Fill the order under the cursor, as previewed"), footer=True)
    BEST = _repeating("space f5", Phrase("Best"), Phrase("Put the cursor on the order with the most edge"), footer=True)
    PAIR = _trading("p f8", Phrase("Fill pair"), Phrase("Fill both sides of the most urgent duty"), footer=True)
    REQUOTE = _trading("r f4", Phrase("Requote"), Phrase("Restore the most urgent quote, or the selected"), footer=True)
    EDIT = _trading("e f2", Phrase("Edit"), Phrase("Type a quote for the selected stock"), footer=True)
    AUTO = _trading("a f7", Phrase("Auto"), Phrase("Turn the auto-quoter on or off for this stock"), footer=True)
    FILL_PART = _trading("i shift+f9", Phrase("Fill part"), Phrase("Fill part of the order under the cursor"))
    REQUOTE_ALL = _trading("R shift+f4", Phrase("Requote all"), Phrase("Restore every quote that needs it"))
    BID_DOWN = _trading("[ shift+f5", Phrase("Bid down"), Phrase("Move the bid a tick down or up"))
    BID_UP = _trading("] shift+f6", Phrase("Bid up"))
    ASK_DOWN = _trading("{ shift+f7", Phrase("Ask down"), Phrase("Move the ask a tick down or up"))
    ASK_UP = _trading("} shift+f8", Phrase("Ask up"))
    BOTH_DOWN = _trading("- ctrl+f5", Phrase("Both down"), Phrase("Move both sides a tick down or up"))
    BOTH_UP = _trading("= + ctrl+f6", Phrase("Both up"))
    SIZES = _trading("z", Phrase("Quote size"), Phrase("Set the shares to quote in this stock"))
    # A desk in a browser reads no file.
    OPENING = _trading("o ctrl+f2", Phrase("Opening quotes"), Phrase("Quote all at once, by average or from a file"))
    WITHDRAW = _trading("W shift+f10", Phrase("Withdraw"), Phrase("Take down the selected stock's quote"))
    AUTO_SETUP = _trading("", Phrase("Auto-quoter"), Phrase("Set the auto-quoter up, for one stock or all"))
    AUTO_TUNE = _trading("", Phrase("Auto-quoter style"), Phrase("Set its least spread, skew and pause"))
    # It covers the whole day, whenever you signed in. Type to search the rows. Enter opens the chart of that stock,
    # or of that row's worst stock.
    ATTRIBUTION = _once(
        "", Phrase("Where the money went"), Phrase("Review the day's profit, by stock, trader and kind")
    )
    # They cover one click's amount, a position, one move of a quote, and the time without a connection.
    LIMITS = _trading("", Phrase("Limits"), Phrase("Set the firm's limits"))
    RISK_LIMITS = _trading("", Phrase("Limits in NT$"), Phrase("Limit the value held, and the day's loss"))
    # F12 acts at once, whatever is open. It acts on the whole firm.
    KILL = _trading("K f12", Phrase("Kill switch"), Phrase("Withdraw every quote and block new ones; or reset"))
    NEGOTIATE = _trading("", Phrase("Negotiate"), Phrase("Report a trade agreed off the system"))
    TRANSFER = _trading("", Phrase("Transfer shares"), Phrase("Move shares into or out of a holding, with no trade"))
    FIRM_DEFAULT = _trading(
        "",
        Phrase("Counterparty default"),
        Phrase("Report that the other firm in a negotiated trade has failed to settle"),
    )
    # The form says whether the application needs a waiver.
    JOIN = _trading("", Phrase("Join"), Phrase("Apply to become a dealer of an instrument"))
    # The form says whether the application needs a waiver.
    RESIGN = _trading("", Phrase("Resign"), Phrase("Apply to stop being a dealer of an instrument"))


class TeamAction(Action):
    """Actions on a dealer's desk, once its firm has several users."""

    WHOSE = _once("u", Phrase("Mine/firm"), Phrase("Show your own stocks, or the whole firm's"))
    # Type codes, ranges such as 1000-4999, or `*` for all.
    ASSIGN = _trading("", Phrase("Assign stocks"), Phrase("Assign stocks to traders, by code or from a file"))


class PartyAction(Action):
    """Actions for either party to a trade: a dealer or a broker."""

    CORRECT = _trading("X", Phrase("Correct"), Phrase("Ask to cancel or change a trade, or move its account"))


class BrokerAction(Action):
    """Actions on a broker's desk."""

    DEFAULT = _trading("", Phrase("Default"), Phrase("Report that a client has failed to settle"))
    BUY = _trading("b f2", Phrase("Buy"), Phrase("Open a ticket to buy the selected stock"), footer=True)
    SELL = _trading("s f4", Phrase("Sell"), Phrase("Open a ticket to sell it"), footer=True)
    AMEND = _trading("a f5", Phrase("Amend"), Phrase("Change the price of an order, or reduce it"), footer=True)
    CANCEL = _trading("c f8", Phrase("Cancel"), Phrase("Cancel the order under the cursor"), footer=True)
    CANCEL_ALL = _trading("C shift+f8", Phrase("Cancel all"), Phrase("Cancel all the firm's resting orders"))
    FOREIGN = _trading(
        "", Phrase("Foreign client"), Phrase("Put Foreign on the ticket for every stock, or take it off")
    )
    # It takes the trade under the blotter's cursor, or another by its number and day.
    DEFER = _trading("", Phrase("Settle late"), Phrase("Report that a foreign client will settle a day late"))
    ALLOCATE = _trading("", Phrase("Allocate"), Phrase("Allocate omnibus accounts' trades to clients, from a file"))
    # The form shows the day's amounts so far.
    BROKER_LIMITS = _trading("", Phrase("Limits"), Phrase("Limit one order's amount, and the day's buys and sells"))


class OperatorAction(Action):
    """Actions on the exchange operator's desk."""

    HALT = _trading("h f2", Phrase("Halt"), Phrase("Halt one instrument"), footer=True)
    # Fill in From to do so on a later day.
    RESUME = _trading("r f4", Phrase("Resume"), Phrase("End an instrument's halt or suspension"), footer=True)
    NOTICE = _trading("n f5", Phrase("Notice"), Phrase("Send a notice to all desks"), footer=True)
    EXEMPT = _trading("x f7", Phrase("Exempt"), Phrase("Exempt a stock from the halt on a move, today"))
    # Fill in From to do so on a later day.
    SUSPEND = _trading("S f8", Phrase("Suspend"), Phrase("Suspend an instrument until it is resumed"))
    HALT_MARKET = _trading("K shift+f9", Phrase("Halt market"), Phrase("Halt or resume the whole market"))
    RESUME_MARKET = _trading("G shift+f4", Phrase("Resume market"))
    CLOSE_DAY = _trading("", Phrase("Close the day"), Phrase("Close early or, before the open, cancel the day"))
    NAV = _trading("", Phrase("Net asset value"), Phrase("Enter a fund's last or estimated value"))
    # It asks for a reason, the stock and the business days.
    DISPOSE = _trading("", Phrase("Impose a disposition"), Phrase("Require advance collection in a stock"))
    # It ends all of the stock's dispositions, even those that have yet to begin.
    LIFT_DISPOSITION = _trading("", Phrase("Lift a disposition"), Phrase("End a stock's disposition early"))
    EXCUSE = _trading("", Phrase("Excuse"), Phrase("Excuse a breach from the assessment"))
    PENALISE = _trading("", Phrase("Assessment entry"), Phrase("Record an item against a dealer"))
    VOID = _trading("", Phrase("Cancel a default"), Phrase("Cancel a trade whose client has defaulted"))
    # With From blank, it leaves on the earliest day allowed.
    DELIST = _trading("", Phrase("Delist"), Phrase("Announce that an instrument leaves the board"))
    # With an amount, it is a fine. The form shows the step that the firm has reached.
    SANCTION = _trading("", Phrase("Sanction"), Phrase("Record a firm's warning or fine"))
    # With no codes typed, it covers all.
    BAR = _trading("", Phrase("Bar"), Phrase("Stop a firm's trading, in all instruments or some"))
    # It cancels the firm's trades that are due on one day. The confirmation gives their number and value.
    UNSETTLED = _trading("", Phrase("Unsettled"), Phrase("Bar a firm that has not settled, and void those trades"))
    FAULT = _trading("", Phrase("Fault"), Phrase("Start an outage's timetable, or record its diagnosis"))
    # It first shows what that clock says.
    ACCEPT_CLOCK = _trading("", Phrase("Accept the clock"), Phrase("Move market time to the server's corrected clock"))
    # Use it again if the decision changes.
    TYPHOON = _trading("", Phrase("Typhoon"), Phrase("Follow Taipei City's decision to shut its offices"))


class PracticeAction(Action):
    """Actions in a practice market, or in the review of a recorded session."""

    PAUSE = _once("ctrl+s |", Phrase("Pause"), Phrase("Pause or resume the market's clock"), footer=True)
    SLOWER = _once("<", Phrase("Slower"), Phrase("Run it slower or faster"))
    FASTER = _once(">", Phrase("Faster"))
    # For a trainee.
    HINT = _repeating("t ctrl+n", Phrase("Hint"), Phrase("Show a hint, or the tour's next step"))
    # For a trainee.
    DISMISS = _repeating("escape", Phrase("Dismiss"), Phrase("Dismiss the coach, or skip the tour"))
    # For a trainee or an instructor.
    DEBRIEF = _once("D", Phrase("Debrief"), Phrase("Show how you have done so far"))
    # For a trainee or an instructor.
    FINISH = _once("E", Phrase("End the session"), Phrase("Close the practice market, and keep the result"))
    # For an instructor.
    INJECT_NEWS = _once("J", Phrase("Inject news"), Phrase("Make the selected stock jump on news"))
    # For an instructor.
    INJECT_BURST = _once("B", Phrase("Inject orders"), Phrase("Send it a burst of orders"))
    # For an instructor.
    INJECT_DUTY = _once("U", Phrase("Inject a duty"), Phrase("Rest a duty pair in it"))
    # For an instructor.
    NEW_LINK = _once("L", Phrase("New link"), Phrase("Give a trainee a new link, and revoke any earlier one"))
    # In a review.
    STEP = _repeating("s", Phrase("Step"), Phrase("Play the next thing that happened"), footer=True)
    # In a review.
    BACK = _repeating("(", Phrase("Back"), Phrase("Go back or forward a minute"))
    # In a review.
    FORWARD = _repeating(")", Phrase("Forward"))
    # In a review.
    SEEK = _repeating("g", Phrase("Go to"), Phrase("Go to a time"), footer=True)
    # In a review.
    INCIDENT = _repeating("j", Phrase("Next incident"), Phrase("Go to the next breach or halt"), footer=True)


class CommonAction(Action):
    """Actions on every desk."""

    OPEN = _once("enter", Phrase("Open"), Phrase("Open the row under the cursor"))
    NEXT_PAGE = _repeating("v f6", Phrase("View"), Phrase("Show the next view; a digit picks one"), footer=True)
    FIND = _repeating("/ f3", Phrase("Find"), Phrase("Find a stock by its code or name"), footer=True)
    WATCH = _repeating("w", Phrase("Watch"), Phrase("Put the selected stock on the watchlist, or take it off"))
    SORT = _repeating(".", Phrase("Sort"), Phrase("Sort the stocks another way"))
    FILTER = _repeating(",", Phrase("Filter"), Phrase("List all stocks, the watchlist, or those needing attention"))
    PREVIOUS_STOCK = _repeating("left", Phrase("Previous stock"), Phrase("Select the previous or the next stock"))
    NEXT_STOCK = _repeating("right", Phrase("Next stock"))
    UP = _repeating("up", Phrase("Up"), Phrase("Move in the panel whose title is lit"))
    DOWN = _repeating("down", Phrase("Down"))
    PAGE_UP = _repeating("pageup", Phrase("Page up"), Phrase("Move by a page"))
    PAGE_DOWN = _repeating("pagedown", Phrase("Page down"))
    FIRST = _repeating("home", Phrase("First row"), Phrase("Move to the first or the last row"))
    LAST = _repeating("end", Phrase("Last row"))
    NEXT_PANEL = _repeating("tab", Phrase("Next panel"), Phrase("Light the next or the previous panel"))
    PREVIOUS_PANEL = _repeating("shift+tab", Phrase("Previous panel"))
    LANGUAGE = _repeating("ctrl+l", Phrase("中文"), Phrase("Switch between English and Chinese"))
    THEME = _repeating("", Phrase("Theme"), Phrase("Dark, light or colour-blind"))
    COLOURS = _repeating("", Phrase("Swap colours"), Phrase("Choose whether red or green is up"))
    BELL = _repeating("", Phrase("Bell"), Phrase("Turn the bell on or off"))
    # `!` marks what awaits you. Enter answers or undoes an entry, or shows it in full.
    REGISTER = _once("", Phrase("Register"), Phrase("See and answer applications, announcements and sanctions"))
    # Pick the report, then its days, format and folder. Its headings are in the desk's language, and you can trade
    # while it is made. A desk in a browser or in a review saves none.
    REPORT = _once("", Phrase("Save a report"), Phrase("Save one of the firm's reports as a file"))
    MESSAGES = _once("m", Phrase("Messages"), Phrase("Read past messages again"))
    COMMANDS = _repeating(": ctrl+p f10", Phrase("Commands"), Phrase("Search every action by name"), footer=True)
    HELP = _once("? f1", Phrase("Help"), Phrase("Show this help"), footer=True)
    QUIT = _once("q ctrl+q ctrl+c", Phrase("Quit"), Phrase("Leave the workstation"), footer=True)


ACTIONS: tuple[Action, ...] = (
    *DealerAction,
    *TeamAction,
    *PartyAction,
    *BrokerAction,
    *OperatorAction,
    *PracticeAction,
    *CommonAction,
)
# What each role's desk offers on a live venue.
ACTIONS_BY_ROLE: dict[str, tuple[Action, ...]] = {
    "dealer": (*DealerAction, *PartyAction, *CommonAction),
    "broker": (*PartyAction, *BrokerAction, *CommonAction),
    "operator": (*OperatorAction, *CommonAction),
    "viewer": (*CommonAction,),
}
# The actions that send a command and are still offered to a head of desk, who cannot trade.
HEAD_ACTIONS = (DealerAction.KILL, DealerAction.LIMITS, DealerAction.RISK_LIMITS, TeamAction.ASSIGN)
