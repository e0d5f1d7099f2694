"""Every reason for which a command is refused: a stable code, and a sentence that says what to do about it."""

Values = dict[str, str | int]

# By case: the code, then a dot and a name where one code has several sentences.
SENTENCES = {
    "not_permitted.role": "only {needed}s can do that, and {firm} is signed in as {role}",
    "not_permitted.dealer": "{firm} is not one of that stock's dealers: only they quote and click it",
    "not_permitted.no_stocks": "{firm} is not among today's dealers: ask the operator to add it",
    "market_closed.early": "it is {now}, and this is taken from {start}: send it then",
    "market_closed.late": "the market has closed for the day: send this on the next business day",
    "halted.move": "{symbol} is halted until the close on the move in its average: only cancel or withdraw",
    "halted.operator": "{symbol} is halted ({reason}): only cancels and withdrawals until it resumes",
    "halted.suspension": "{symbol} is suspended ({reason}): it trades once an operator resumes it",
    "halted.market": "the market is halted ({reason}): only cancels and withdrawals until it resumes",
    "halted.already": "that halt is already in force, since {since}: resume first to give another reason",
    "halted.stands": "{symbol} was halted by the move in its average: that lasts until the close",
    "not_halted": "there is no operator's halt there to end: check the symbol",
    "unknown_symbol": "no instrument has the code {symbol!r}: check the code",
    "unknown_order": "that order is not resting: it was filled or cancelled, or the id is wrong",
    "bad_tick": "{price} is off the tick, which is {tick} at that price: use {below} or {above}",
    "bad_tick.fine": "{price} is finer than any tick: use at most two decimals",
    "bad_tick.range": "{price} is out of range: use a price from {lowest} to {highest}",
    "bad_quantity": "{qty:,} {unit} is out of range: use 1 to {most:,}",
    "bad_quantity.round_lot": (
        "the order is a round lot, so {qty:,} {unit} of it cannot fill: use a multiple of {lot:,}"
    ),
    "bad_quantity.reduce": (
        "cannot reduce by {qty:,} with {open:,} {unit} open: reduce by at least 1 and leave some, or cancel"
    ),
    "outside_band": "{price} is more than {band} from the best quotes' midpoint: use {lowest} to {highest}",
    "quote_too_small": "{qty:,} {unit} is under the minimum at {price}: make the {side} {least:,} {unit} or more",
    "one_sided_quote.bid": "the quote would have no bid: send a bid with the ask",
    "one_sided_quote.ask": (
        "the quote would have no ask, and {held:,} {unit} held is not under the {least:,} that excuses one:"
        " send an ask with the bid"
    ),
    "one_sided_quote.click": "your {side} is empty, and both sides must show to fill an order: requote first",
    "crossed_quote": "bid {bid} is not below ask {ask}: lower the bid, or ask {above} or more",
    "spread_too_wide": "spread is {spread}% of the ask, the limit is {limit}: bid {bid} or more",
    "spread_too_wide.ask": "spread is {spread}% of the ask, the limit is {limit}: ask {ask} or less",
    "click_outside_quote": (
        "{price} is not inside your quote of {bid} / {ask}: move your {side} {direction} {price} first"
    ),
    "stale_click.price": "the {side} price is now {price}, not {seen}: look again, then click",
    "stale_click.qty": "this would now fill {qty:,} {unit}, not {seen:,}: look again, then click",
    "no_duty": (
        "no buy in {symbol} exceeds a sell by your ratio of {ratio} in sizes that match: click single orders instead"
    ),
    "over_limit.click_amount": "this fills NT${amount}, over your limit of NT${limit}: confirm it to go ahead",
    "over_limit.position": "this leaves {shares:,} {unit}, over your limit of {limit:,}: confirm it to go ahead",
    "over_limit.quote_move": (
        "this moves your {side} from {before} to {price}, over your limit of {limit}: confirm it to go ahead"
    ),
    "killed": "the kill switch is on, so no quote is taken: reset it first",
    "rate_limited": "this connection is over {limit:,} commands a second: slow down, and send it again",
    "rate_limited.firm": "your firm has too much waiting to be done: slow down, and send it again",
    "rate_limited.overtaken": "it was still waiting when the kill switch behind it fell due: send it again if need be",
    "firm_limit.orders": "your firm has its limit of {limit:,} resting orders: cancel some first",
    "firm_limit.stock": "your firm has its limit of {limit:,} resting orders in {symbol}: cancel some first",
    "firm_limit.corrections": "your firm has made its {limit:,} corrections and defaults for today: ask the operator",
    "damaged": "the journal is damaged ({cause}): tell the operator",
    "damaged.answer": "the journal is damaged ({cause}), so what this request did is not known: tell the operator",
    "id_reused": "request {id} of this session was a different command: give each command its own id",
    "not_received": "it never reached the server, and now never will: look again, then send it afresh",
    "not_sent": "the connection is down, and this is never held for later: send it again once reconnected",
    "one_sided_quote.owed": "the quote would have no ask, and low stock does not excuse one here: send an ask too",
    "one_sided_quote.negotiated": "the price is checked against your quote, which is not showing: requote first",
    "not_permitted.negotiable": "{symbol} trades only on the system: use a quote or a click",
    "not_permitted.between_dealers": (
        "between two dealers of {symbol} the seller reports, and one that has left can only sell: check side and firm"
    ),
    "not_permitted.leaver": "{firm} is not a former dealer of {symbol} that holds so much: check the code and the size",
    "not_permitted.transfer": "{firm} neither deals in {symbol} nor holds any: check the code",
    "not_permitted.error_default": "an error account cannot default, nor take a defaulted trade: check the number",
    "not_permitted.dealers_default": "a dealer reports a default only on a negotiated trade: the broker reports this",
    "not_permitted.own_default": "your firm bought this for itself, so no client defaulted: the seller reports it",
    "unknown_firm": "no broker or dealer has the code {firm!r}: check it, capitals included",
    "needs_cost": "{symbol} has no previous average to take as the cost: give a price",
    "bad_quantity.held": "{qty:,} {unit} is more than the {held:,} held: move that or less",
    "not_permitted.counterparty": "{firm} is a dealer: report a trade between dealers instead",
    "not_permitted.joining": "a joining dealer is the buyer: check the side",
    "not_permitted.operator_cancel": (
        "an operator cancels only a defaulted trade, or one with a firm that has had no user: ask its two firms"
    ),
    "not_permitted.own_request": "you asked for this correction: the other side must consent",
    "not_permitted.not_fund": "{symbol} is not a fund, so it has no net asset value: check the code",
    "below_block_size": "{qty:,} {unit} is too small: trade {least:,} or more, or NT${amount} or more",
    "below_block_size.joining": "{qty:,} {unit} is too small: a joining dealer buys {least:,} or more",
    "price_off_quote": "{price} is too far from your quote: use {lowest} to {highest}",
    "insider": "a brokered trade cannot be with an insider of the issuer: it needs the exchange's approval",
    "needs_approval": "this kind needs the exchange's approval: give its reference",
    "needs_reason": "a trade between dealers needs a reason: give one",
    "unknown_trade": "your firm has no such trade, or it was cancelled: check its number",
    "unknown_breach": "no breach of this quarter or the last has that id: see the breaches report",
    "unknown_alert": "no alert listed today has that id: ask for the alerts, and check it",
    "too_late": "that was due by {due}: ask the exchange",
    "bad_account": "an error account is 11 digits: check the number",
    "no_correction": "no correction of that trade is waiting: check its number",
    "correction_pending": "the other side has asked to correct this trade: answer that first",
    "not_practice": "only a practice venue takes that, and only a simulated one has scores or made-up events",
    "no_clock_step": "the server's clock agrees with market time: there is no step to accept",
    "no_clock_step.other": "the server's clock is {seconds} s ahead of market time: check it, and give that figure",
    "halted.paused": "the class is paused: send it again once the instructor starts the clock",
    "not_permitted.exam": "an exam cannot be paused, or run slower than real time",
    "not_practice.class": "only a class has links to issue",
    "unknown_firm.trainee": "this class has no trainee {firm!r}: check the name",
    "no_room": "the quotes there are too tight for a duty pair to rest inside: try another stock, or later",
    "no_room.elsewhere": "the quotes there are too tight for a duty pair to rest inside: one fits in {symbols}",
    "no_recording": "there is no recording of that day: check the date",
    "not_permitted.others_report": "{firm} can have only its own reports: leave the firm out",
    "no_report": "{cause}",
    "no_report.practice": "a simulated market sends no reports: record it, and use clickfill-server report",
    "no_report.busy": "your firm has {limit} reports in hand already: wait for one to finish",
    "no_report.too_large": "that report is too large to make here: ask for fewer days",
    "no_report.lost": "the report was interrupted: ask for it again",
    "no_report.failed": "the server could not make the report: tell the operator, who has the cause in the log",
    "read_only": "this is a recording, so nothing can be sent",
    "barred": "{firm} is barred from {symbol} through {last_day} ({reason}): ask the exchange",
    "needs_collection.buy": (
        "{symbol} is under disposition: first collect NT${amount}, for the account's {qty:,} shares today, and say so"
    ),
    "needs_collection.sell": (
        "{symbol} is under disposition: first collect the account's {qty:,} shares today, worth NT${amount}, and say so"
    ),
    "not_permitted.not_stock": "{symbol} is not a stock, and only stocks are put under disposition: check the code",
    "no_disposition": "{symbol} is under no disposition: check the code",
    "barred.counterparty": "{firm} cannot trade {symbol} at present: choose another counterparty",
    "not_permitted.already_dealer": "{firm} is already a dealer of {symbol}: check the code",
    "holding_too_small": "{qty:,} {unit} is too few: a dealer that joins holds {least:,} or more",
    "no_application": "{firm} has no application pending for {symbol}: check both codes",
    "already_approved": "that application is approved, and takes effect on {day}: only an operator can undo it",
    "too_soon.period": (
        "it would take effect on {day}, and its period runs until {served}: wait, or waive it with a reason"
    ),
    "too_soon.day": "{day} is too soon: use {earliest} or later",
    "bad_day": "{day} is out of range: use a day from {earliest} to {latest}",
    "bad_day.taken": "{symbol} cannot be both suspended and resumed on {day}: withdraw the other first",
    "bad_day.market": "only an instrument resumes on a later day: name one, or leave the day out",
    "bad_day.closed": "{day} is no business day as it is: check the date",
    "bad_day.incident": "that would be before today: check the minutes",
    "halted.by_then": "{symbol} will be suspended already on {day}: check the code and the day",
    "not_halted.by_then": "{symbol} will not be suspended on {day}: check the code and the day",
    "not_registered": "no such thing is pending or in force: see the register",
    "unknown_trade.due": "no trades are due on {day}: give the day of settlement, not of the trade",
    "bad_fine": "a fine is NT${least} to NT${most}, or NT${repeat} for a firm fined recently: check the amount",
    "incident_open": "an incident has been open since {since}: resume the market to end it first",
    "no_incident": "no incident is open: open one first",
    "market_closed.typhoon": "there is no more trading on that day: name a later one",
    "over_limit.dealer_cap": (
        "this leaves {shares:,} {unit}, over the cap of {limit:,} on this stock: confirm it to go ahead"
    ),
    "foreign_cap": "foreign investors may buy only {left:,} more {unit} of {symbol}, not {qty:,}: order fewer",
    "not_permitted.foreign_negotiated": "{symbol} has a foreign holding cap: a foreign investor must use an order",
    "not_permitted.not_foreign": "only a foreign client's trade may settle late: check its number and day",
    "not_permitted.omnibus_late": "an omnibus account's trade cannot settle late: check its number and day",
    "not_permitted.deferred": "that trade is already deferred: check its number and day",
    "not_permitted.own_deferral": "you asked to settle this sale late: the dealer must consent",
    "not_permitted.allocated": "that trade is allocated to clients: withdraw the allocation first",
    "not_permitted.outdated": "that correction can no longer be made: decline it, and ask the broker",
    "not_deferred": "that trade is not waiting to settle late: check its number and day",
    "correction_pending.deferral": "a correction of this sale is waiting: have it answered, or take it back, first",
    "correction_pending.deferred": "a request to settle this sale late is waiting: it must be answered first",
    "firm_limit.deferrals": "your firm has its limit of {limit:,} deferred trades: report some settled first",
    "firm_limit.allocations": "your firm may allocate one day's trades in {limit:,} rows: use fewer",
    "too_soon.allocation": "allocations are taken from {start}: send it then",
    "bad_allocation.account": "{account} is no omnibus account: those end in 885555 or 995555, and a check digit",
    "bad_allocation.nothing": "{account} has nothing to allocate on that side of {symbol} on {day}: check each",
    "bad_allocation.unpooled": "trade {trade} is not one of {day} in an omnibus account: check its number and day",
    "bad_allocation.trade": "trade {trade} is not of that account, stock, side and day: check its number",
    "bad_allocation.rows": "{symbol} has over {most:,} rows on one side: use fewer",
    "bad_allocation.client": "{account} is no client's account: use up to {most} letters and digits, not an omnibus",
    "bad_allocation.empty": "the row of trade {trade} for {account} has no shares or no amount: correct it",
    "bad_allocation.shares": "trade {trade} is for {qty:,}, and its rows come to {given:,}: make them equal",
    "bad_allocation.amount": "the trades of {symbol} come to NT${amount}, and the rows to NT${given}: make them equal",
    "bad_allocation.remainder": "the rows of {symbol} take NT${given} of NT${amount}: leave some for the remainder",
    "bad_allocation.asked": "you have asked to cancel trade {trade}: have that answered, or take it back, first",
    "bad_allocation.defaulted": "{account} has defaulted on {qty:,} of trade {trade}: leave it that many",
    "bad_account.default": "{account} has no shares of that trade: check the account, and the trade's number",
    "bad_account.unnamed": "that trade is an omnibus account's: name the client that has defaulted",
    "over_limit.order_amount": "this order is for NT${amount}, over your limit of NT${limit}: confirm it to go ahead",
    "over_limit.day_buys": "today's buys come to NT${amount}, over your limit of NT${limit}: confirm it to go ahead",
    "over_limit.day_sells": "today's sells come to NT${amount}, over your limit of NT${limit}: confirm it to go ahead",
    "over_limit.stock_value": (
        "this leaves NT${amount} held in {symbol}, over your limit of NT${limit}: confirm it to go ahead"
    ),
    "over_limit.firm_value": (
        "this leaves NT${amount} held in all, over your limit of NT${limit}: confirm it to go ahead"
    ),
    "over_limit.day_loss": "today's loss is NT${amount}, over your limit of NT${limit}: confirm it to go ahead",
    "not_permitted.head": "a head of desk sets limits and assignments, and cannot trade: ask a trader",
    "not_permitted.head_only": "only your firm's head of desk may change that: ask the head",
    "not_claimed": "this session does not hold the automatic quoting of {symbol}: claim it first",
    "unknown_trader": "{firm} has no trader {name!r}: use one of {traders}",
    "unknown_symbol.assigned": "{firm} is not a dealer of {symbol!r}: check the code",
    "bad_file": "{cause}",
    "bad_request": "the command is malformed: {cause}",
}


class Refusal(Exception):
    """The error for a command that was refused, and changed nothing.

    `code` is for programs and `message` for people.
    """

    def __init__(self, code: str, message: str, case: str = "", values: Values | None = None) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        # The sentence and its blanks, from which a screen can say the same in another language.
        self.case = case
        self.values = values or {}

    def __str__(self) -> str:
        return self.message


def refusal(case: str, **values: str | int) -> Refusal:
    """Return the refusal for a key of `SENTENCES`, with its blanks filled."""
    return Refusal(case.partition(".")[0], SENTENCES[case].format(**values), case, values)
