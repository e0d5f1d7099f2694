"""One instrument's state, and the figures that follow from it."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from clickfill_protocol.market.order_queue import OrderQueue
from clickfill_protocol.terms.prices import PPM, divide_half_up, divide_up
from clickfill_protocol.terms.records import Halt, HaltKind, Instrument, Quote, QuoteSide, Side, Trade
from clickfill_protocol.terms.rulebook import Rulebook, price_grid
from clickfill_protocol.terms.sanctions import Bar
from clickfill_protocol.terms.times import MINUTE
from clickfill_protocol.wire.messages import BookState

TAPE_LENGTH = 20
# Every command checks for bars, so books with none share one mapping, which stays in the processor's cache.
_NO_BARS: Mapping[str, Bar] = {}
# The bid and the ask that are first in line, and their dealers.
Front = tuple[QuoteSide | None, QuoteSide | None, str, str]


class Best(NamedTuple):
    """A best price, and the total size that dealers show at it."""

    price: int
    qty: int


class Book:
    """One instrument's state: dealers' `quotes` and `positions`, the resting `buys` and `sells`, and today's `stats`.

    A script should only read a book, since the client keeps it up to date.
    """

    def __init__(self, state: BookState, rules: Rulebook) -> None:
        # It rises with each change to the quotes, orders, tape or halts, so that a screen can skip a quiet book.
        self.revision = 0
        self.load(state, rules)

    def load(self, state: BookState, rules: Rulebook) -> None:
        self.revision += 1
        self.rules, self.grid = rules, price_grid(rules)
        self.list_as(state.instrument)
        self.symbol = state.instrument.symbol
        self.stats, self.avg_range = state.stats, state.avg_range
        # Each `Quote`, by dealer.
        self.quotes = {dealer: state.quotes.get(dealer, Quote()) for dealer in state.instrument.dealers}
        self._front: Front | None = None
        # Each `Position` that the firm may see, by dealer.
        self.positions = dict(state.positions)
        self.quoted = dict(state.quoted)
        self.quoted_by, self._closing_values = dict(state.quoted_by), state.closing_values
        # By dealer: whether its bid and its ask in `quoted` date from before the open, and so were never public.
        self._withheld: dict[str, tuple[bool, bool]] = {}
        # Each resting `Order`, in priority. `buys.best` and `sells.best` are the first, or None.
        self.buys, self.sells = OrderQueue("buy", rules.lot), OrderQueue("sell", rules.lot)
        # Each running `Clock`, by its dealer and kind.
        self.clocks = {(clock.dealer, clock.kind): clock for clock in state.clocks}
        self.halts = {halt.kind: halt for halt in state.halts}
        # Bars from trading, by firm. `Market` updates this from its register.
        self.barred = _NO_BARS
        # The last 20 trades, each a `Trade`.
        self.tape = deque(state.tape, TAPE_LENGTH)
        # By each minute's start: (start, last price). Snapshots share these tuples.
        self.minutes = {pair[0]: pair for pair in state.minutes}
        # The first release kept no volumes.
        self.minute_volumes = dict.fromkeys(self.minutes, 0) | dict(
            zip(self.minutes, state.minute_volumes, strict=False)
        )
        self.restocks, self.nav = dict(state.restocks), state.nav
        for order in state.orders:
            self.queue(order.side).add(order)

    def list_as(self, instrument: Instrument) -> None:
        """Set the instrument, and the price band and halt base that follow from it."""
        self.instrument, rules = instrument, self.rules
        base, day = instrument.prev_avg, instrument.listing_day
        new_listing = day is not None and day <= rules.new_listing_days
        self.band_ppm = 0 if new_listing else rules.band_ppm
        exempt = instrument.halt_exempt or new_listing or not rules.halt_move_ppm
        # The previous average from which a halting move is measured; None if the stock is exempt.
        self.halt_base = None if exempt or not base or base < rules.halt_min_avg else base

    def state(self) -> BookState:
        return BookState(
            self.instrument,
            self.stats,
            {dealer: quote for dealer, quote in self.quotes.items() if quote.bid or quote.ask},
            dict(self.positions),
            dict(self.quoted),
            (*self.sells, *self.buys),
            tuple(self.clocks.values()),
            tuple(self.halts.values()),
            tuple(self.tape),
            tuple(self.minutes.values()),
            dict(self.restocks),
            self.nav,
            tuple(self.minute_volumes.values()),
            self.avg_range,
            dict(self.quoted_by),
            self._closing_values,
        )

    def queue(self, side: Side) -> OrderQueue:
        return self.buys if side == "buy" else self.sells

    def record(self, trade: Trade) -> None:
        """Add a trade to the dealers' positions and, unless it was negotiated, to the statistics and the tape."""
        price, qty, positions = trade.price, trade.qty, self.positions
        if not trade.deal:
            self.revision += 1
            self.stats = self.stats.after(price, qty)
            self.tape.append(trade)
            minute = trade.at - trade.at % MINUTE
            self.minutes[minute] = (minute, price)
            self.minute_volumes[minute] = self.minute_volumes.get(minute, 0) + qty
        elif (other := trade.broker) in positions and (side := trade.side_of(other)):
            positions[other] = positions[other].after(side, price, qty, self.rules)
        # A broker learns its counterparty, but holds no position for it.
        if (dealer := trade.dealer) in positions:
            positions[dealer] = positions[dealer].after(trade.side, price, qty, self.rules)

    def sample_average(self) -> None:
        """Widen `avg_range` to include the average.

        As for the halt, only its value after an update's last fill counts.
        """
        if average := self.stats.avg:
            low, high = self.avg_range or (average, 0)
            if not low <= average <= high:
                self.avg_range = (min(low, average), max(high, average))

    def post(self, dealer: str, quote: Quote) -> None:
        """Replace a dealer's quote."""
        self.revision += 1
        self.quotes[dealer], self._front = quote, None
        bid, ask = quote.bid, quote.ask
        if bid and ask:
            self.quoted[dealer] = (bid.price, ask.price)
        elif bid or ask:
            last_bid, last_ask = self.quoted.get(dealer, (0, 0))
            self.quoted[dealer] = (bid.price if bid else last_bid, ask.price if ask else last_ask)
        if dealer in self._withheld:
            no_bid, no_ask = self._withheld.pop(dealer)
            if any(left := (no_bid and not bid, no_ask and not ask)):
                self._withheld[dealer] = left

    def withhold_quoted(self) -> None:
        """Hide the last quoted prices when the pre-open ends. Each side is public again once it is next posted."""
        self._withheld = dict.fromkeys(self.quoted, (True, True))

    def public_quoted(self, dealer: str) -> tuple[int, int]:
        """Return a dealer's last bid and ask prices, with 0 for one that was never public."""
        (bid, ask), (no_bid, no_ask) = self.quoted[dealer], self._withheld.get(dealer, (False, False))
        return (0 if no_bid else bid, 0 if no_ask else ask)

    def set_halt(self, kind: HaltKind, halt: Halt | None) -> None:
        self.revision += 1
        if halt:
            self.halts[kind] = halt
        else:
            self.halts.pop(kind, None)

    def expire(self, *, traded: bool = True) -> None:
        """Remove every quote, order and deadline, at the close. A day that never opened was not `traded`."""
        if traded:
            self._closing_values = {dealer: value for dealer in self.positions if (value := self.value_for(dealer))}
        self.revision += 1
        self.quotes, self._front = dict.fromkeys(self.quotes, Quote()), None
        self.buys, self.sells = OrderQueue("buy", self.rules.lot), OrderQueue("sell", self.rules.lot)
        self.clocks.clear()

    def front(self) -> Front:
        """Return the first bid and ask in priority, and their dealers. Every order needs this, so it is cached."""
        if self._front:
            return self._front
        bid: QuoteSide | None = None
        ask: QuoteSide | None = None
        bidder = asker = ""
        for dealer, quote in self.quotes.items():
            if (b := quote.bid) and (not bid or b.price > bid.price or (b.price == bid.price and b.rank < bid.rank)):
                bid, bidder = b, dealer
            if (a := quote.ask) and (not ask or a.price < ask.price or (a.price == ask.price and a.rank < ask.rank)):
                ask, asker = a, dealer
        front = self._front = (bid, ask, bidder, asker)
        return front

    def facing(self, side: Side) -> list[tuple[str, QuoteSide]]:
        """Return the dealers' sides that an order on `side` could trade with: best price first, then earliest."""
        sign = 1 if side == "buy" else -1
        showing = [(dealer, shown) for dealer, quote in self.quotes.items() if (shown := quote.facing(side))]
        return sorted(showing, key=lambda entry: (sign * entry[1].price, entry[1].rank))

    def best_bid(self, without: str | None = None) -> Best | None:
        """Return the highest bid and the total size at it, leaving out the dealer `without`."""
        price = qty = 0
        for dealer, quote in self.quotes.items():
            if (shown := quote.bid) and dealer != without:
                if shown.price == price:
                    qty += shown.qty
                elif shown.price > price:
                    price, qty = shown.price, shown.qty
        return Best(price, qty) if qty else None

    def best_ask(self, without: str | None = None) -> Best | None:
        """Return the lowest ask and the total size at it, leaving out the dealer `without`."""
        price = qty = 0
        for dealer, quote in self.quotes.items():
            if (shown := quote.ask) and dealer != without:
                if shown.price == price:
                    qty += shown.qty
                elif shown.price < price or not qty:
                    price, qty = shown.price, shown.qty
        return Best(price, qty) if qty else None

    def reference_price(self, without: str | None = None) -> int | None:
        """Return the best quotes' midpoint, or else the last trade's price, or else the previous average."""
        bid, ask = (self.best_bid(without), self.best_ask(without)) if without else self.front()[:2]
        if bid and ask:
            return divide_half_up(bid.price + ask.price, 2)
        return self.tape[-1].price if self.tape else self.instrument.prev_avg

    def value_for(self, dealer: str) -> int | None:
        """Return what a share is worth to this dealer: the midpoint of the other dealers' best bid and ask.

        Where none of them shows a side, their last prices on it stand in. If they have not quoted today, the value is
        the previous average, or for a new listing today's. After the close it stays as it was then.
        """
        if dealer in self._closing_values:
            return self._closing_values[dealer]
        bid = ask = 0
        for firm, quote in self.quotes.items():
            if firm != dealer:
                if (shown := quote.bid) and shown.price > bid:
                    bid = shown.price
                if (shown := quote.ask) and (not ask or shown.price < ask):
                    ask = shown.price
        if not (bid and ask):
            last = [self.public_quoted(firm) for firm in self.quoted if firm != dealer]
            last_bid = max((prices[0] for prices in last), default=0)
            last_ask = min((prices[1] for prices in last if prices[1]), default=0)
            # An old price never counts as better than one that is showing on the other side.
            bid, ask = bid or min(last_bid, ask or last_bid), ask or max(last_ask, bid)
        if bid and ask:
            return divide_half_up(bid + ask, 2)
        return bid or ask or self.instrument.prev_avg or self.stats.avg

    def crossing(self, dealer: str) -> list[str]:
        """Return the dealers whose quotes meet or cross this one's.

        Quotes never trade together; both desks are warned.
        """
        mine = self.quotes[dealer]
        return [
            rival
            for rival, theirs in self.quotes.items()
            if rival != dealer and (_crosses(mine, theirs) or _crosses(theirs, mine))
        ]

    def excuses(self, dealer: str, bid: int, held: int | None = None) -> bool:
        """Return whether this dealer holds so little that it may show no ask. `held` defaults to its position."""
        overdue = dealer in self.restocks and self.restocks[dealer].overdue
        return not overdue and self.rules.excuses(bid, self.positions[dealer].shares if held is None else held)

    def band(self) -> tuple[int, int] | None:
        """Return the lowest and highest price that an order may have now, or None where there is no band."""
        bid, ask, _, _ = self.front()
        if not bid or not ask or not self.band_ppm:
            return None
        twice_mid, rules = bid.price + ask.price, self.rules
        return (
            rules.round_up(divide_up(twice_mid * (PPM - self.band_ppm), 2 * PPM)),
            rules.round_down(twice_mid * (PPM + self.band_ppm) // (2 * PPM)),
        )

    def halt_lines(self) -> tuple[int, int] | None:
        """Return the low and high averages at which the stock halts, or None if it is exempt."""
        base, move = self.halt_base, self.rules.halt_move_ppm
        return (base * (PPM - move) // PPM, divide_up(base * (PPM + move), PPM)) if base else None


def _crosses(buyer: Quote, seller: Quote) -> bool:
    return buyer.bid is not None and seller.ask is not None and buyer.bid.price >= seller.ask.price
