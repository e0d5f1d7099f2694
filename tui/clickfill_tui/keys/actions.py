"""Everything that a key can do. This one table feeds the keys, the footer, the help and the command palette."""

from typing import NamedTuple

from clickfill_tui.i18n import later


class Action(NamedTuple):
    # A desk runs it by finding `do_` and this name on one of its handlers; a desk with none lacks the action.
    name: str
    keys: tuple[str, ...]
    label: str
    # Empty where the action above speaks for both.
    help: str
    in_footer: bool
    trades: bool
    # Whether a held key does it again and again. Nothing that sends a command does.
    repeats: bool = False


def _trading(name: str, keys: str, label: str, help: str = "", *, footer: bool = False) -> Action:
    return Action(name, tuple(keys.split()), label, help, footer, trades=True)


def _once(name: str, keys: str, label: str, help: str = "", *, footer: bool = False) -> Action:
    return Action(name, tuple(keys.split()), label, help, footer, trades=False)


def _looking(name: str, keys: str, label: str, help: str = "", *, footer: bool = False) -> Action:
    return _once(name, keys, label, help, footer=footer)._replace(repeats=True)


# A default key must not arrive as a more dangerous one:
# - Caps Lock swaps a letter's case. So a capital only asks, and its small letter does no more than it would.
# - PuTTY sends Shift+F1, F2, F11 and F12 as F11 and F12. It and the Linux console drop Ctrl from a function key.
# An input method swallows letters, so whatever trades at once has a function key too.
_DEALER = (
    _trading("fill", "f f9", later("Fill"), later("Fill the order under the cursor, as previewed"), footer=True),
    _looking("best", "space f5", later("Best"), later("Put the cursor on the order with the most edge"), footer=True),
    _trading("pair", "p f8", later("Fill pair"), later("Fill both sides of the most urgent duty"), footer=True),
    _trading("requote", "r f4", later("Requote"), later("Restore the most urgent quote, or the selected"), footer=True),
    _trading("edit", "e f2", later("Edit quote"), later("Type a quote for the selected stock"), footer=True),
    _trading("auto", "a f7", later("Auto"), later("Turn the auto-quoter on or off for this stock"), footer=True),
    _trading("fill_part", "i shift+f9", later("Fill part"), later("Fill part of the order under the cursor")),
    _trading("requote_all", "R shift+f4", later("Requote all"), later("Restore every quote that needs it")),
    _trading("bid_down", "[ shift+f5", later("Bid down"), later("Move the bid a tick down or up")),
    _trading("bid_up", "] shift+f6", later("Bid up")),
    _trading("ask_down", "{ shift+f7", later("Ask down"), later("Move the ask a tick down or up")),
    _trading("ask_up", "} shift+f8", later("Ask up")),
    _trading("both_down", "- ctrl+f5", later("Both down"), later("Move both sides a tick down or up")),
    _trading("both_up", "= + ctrl+f6", later("Both up")),
    _trading("sizes", "z", later("Quote size"), later("Set the shares to quote in this stock")),
    _trading("opening", "o ctrl+f2", later("Opening quotes"), later("Quote all at once, by average or from a file")),
    _trading("withdraw", "W shift+f10", later("Withdraw"), later("Take down the selected stock's quote")),
    _trading("auto_setup", "u", later("Auto-quoter"), later("Set the auto-quoter up, for one stock or all")),
    _trading("limits", "L", later("Limits"), later("Set the firm's limits")),
    _trading("kill", "K f12", later("Kill switch"), later("Withdraw every quote and block new ones; or reset")),
    _trading("negotiate", "G", later("Negotiate"), later("Report a trade agreed off the system")),
)
_PARTY = (_trading("correct", "X", later("Correct"), later("Ask to cancel or change a trade, or move its account")),)
_BROKER = (
    _trading("default", "Y", later("Default"), later("Report that a client has failed to settle")),
    _trading("buy", "b f2", later("Buy"), later("Open a ticket to buy the selected stock"), footer=True),
    _trading("sell", "s f4", later("Sell"), later("Open a ticket to sell it"), footer=True),
    _trading("amend", "a f5", later("Amend"), later("Change the price of an order, or reduce it"), footer=True),
    _trading("cancel", "c f8", later("Cancel"), later("Cancel the order under the cursor"), footer=True),
    _trading("cancel_all", "C shift+f8", later("Cancel all"), later("Cancel all the firm's resting orders")),
)
_OPERATOR = (
    _trading("halt", "h f2", later("Halt"), later("Halt one instrument"), footer=True),
    _trading("resume", "r f4", later("Resume"), later("End an instrument's halt or suspension"), footer=True),
    _trading("notice", "n f5", later("Notice"), later("Send a notice to all desks"), footer=True),
    _trading("exempt", "x f7", later("Exempt"), later("Exempt a stock from the halt on a move, today")),
    _trading("suspend", "S f8", later("Suspend"), later("Suspend an instrument until it is resumed")),
    _trading("halt_market", "K shift+f9", later("Halt market"), later("Halt or resume the whole market")),
    _trading("resume_market", "G shift+f4", later("Resume market")),
    _trading("close_day", "C f12", later("Close the day"), later("Close early or, before the open, cancel the day")),
    _trading("nav", "V shift+f5", later("Net asset value"), later("Enter a fund's last or estimated value")),
    _trading("excuse", "e shift+f7", later("Excuse"), later("Excuse a breach from the assessment")),
    _trading("penalise", "M shift+f8", later("Assessment entry"), later("Record an item against a dealer")),
    _trading("void", "Z", later("Cancel a default"), later("Cancel a trade whose client has defaulted")),
)
_PRACTICE = (
    _once("pause", "ctrl+s |", later("Pause"), later("Pause or resume the market's clock"), footer=True),
    _once("slower", "<", later("Slower"), later("Run it slower or faster")),
    _once("faster", ">", later("Faster")),
    _looking("hint", "t ctrl+n", later("Hint"), later("Show a hint, or the tour's next step")),
    _looking("dismiss", "escape", later("Dismiss"), later("Dismiss the coach, or skip the tour")),
    _once("debrief", "D", later("Debrief"), later("Show how you have done so far")),
    _once("finish", "E", later("End the session"), later("Close the practice market, and keep the result")),
    _once("inject_news", "J", later("Inject news"), later("Make the selected stock jump on news")),
    _once("inject_burst", "B", later("Inject orders"), later("Send it a burst of orders")),
    _once("inject_duty", "U", later("Inject a duty"), later("Rest a duty pair in it")),
    _looking("step", "s", later("Step"), later("Play the next thing that happened"), footer=True),
    _looking("back", "(", later("Back"), later("Go back or forward a minute")),
    _looking("forward", ")", later("Forward")),
    _looking("seek", "g", later("Go to"), later("Go to a time"), footer=True),
    _looking("incident", "j", later("Next incident"), later("Go to the next breach or halt"), footer=True),
)
_EVERYONE = (
    _once("open", "enter", later("Open"), later("Open the row under the cursor")),
    _looking("next_page", "v f6", later("View"), later("Show the next view; 1 to 9 pick one"), footer=True),
    _looking("find", "/ f3", later("Find"), later("Find a stock by its code or name"), footer=True),
    _looking("watch", "w", later("Watch"), later("Put the selected stock on the watchlist, or take it off")),
    _looking("sort", ".", later("Sort"), later("Sort the stocks another way")),
    _looking("filter", ",", later("Filter"), later("List all stocks, the watchlist, or those needing attention")),
    _looking("previous_stock", "left", later("Previous stock"), later("Select the previous or the next stock")),
    _looking("next_stock", "right", later("Next stock")),
    _looking("up", "up", later("Up"), later("Move in the panel whose title is lit")),
    _looking("down", "down", later("Down")),
    _looking("page_up", "pageup", later("Page up"), later("Move by a page")),
    _looking("page_down", "pagedown", later("Page down")),
    _looking("first", "home", later("First row"), later("Move to the first or the last row")),
    _looking("last", "end", later("Last row")),
    _looking("next_panel", "tab", later("Next panel"), later("Light the next or the previous panel")),
    _looking("previous_panel", "shift+tab", later("Previous panel")),
    _looking("language", "ctrl+l", later("中文"), later("Switch between English and Chinese")),
    _looking("theme", "ctrl+t", later("Theme"), later("Dark, light or colour-blind")),
    _looking("colours", "ctrl+r", later("Swap colours"), later("Choose whether red or green is up")),
    _looking("bell", "ctrl+g", later("Bell"), later("Turn the bell on or off")),
    _looking("commands", ": ctrl+p f10", later("Commands"), later("Search every action by name"), footer=True),
    _once("help", "? f1", later("Help"), later("Show this help"), footer=True),
    _once("quit", "q ctrl+q ctrl+c", later("Quit"), later("Leave the workstation"), footer=True),
)
ACTIONS = (*_DEALER, *_PARTY, *_BROKER, *_OPERATOR, *_PRACTICE, *_EVERYONE)
# What each role's desk offers on a live venue.
OF_ROLE = {
    "dealer": (*_DEALER, *_PARTY, *_EVERYONE),
    "broker": (*_PARTY, *_BROKER, *_EVERYONE),
    "operator": (*_OPERATOR, *_EVERYONE),
    "viewer": _EVERYONE,
}
