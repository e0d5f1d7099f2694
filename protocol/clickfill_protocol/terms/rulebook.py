"""Every number in the market's rules. The defaults are those for stocks."""

from collections.abc import Mapping
from datetime import date, time
from functools import lru_cache
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from clickfill_protocol.terms.prices import MAX_PRICE, PPM, divide_up

# (from this price upward, value), lowest first; the first step starts at 0.
Steps = tuple[tuple[int, int], ...]
# The kinds of instrument, besides stocks, that have their own rulebooks.
OTHER_KINDS = ("fund", "gold")
_FIRST_UNITS = ("shares", "units", "taels")
_PRICES_KEPT = 50_000


class Rulebook(Struct, frozen=True, kw_only=True):
    """The rules for one kind of instrument.

    Prices and amounts are in cents. `_ppm` is parts per million, and `_ppb` parts per billion, since the service fee is
    no whole number of parts per million.
    """

    # When quotes are first taken. They stay private until the open.
    pre_open: time = time(8, 30)
    # When trading begins.
    open: time = time(9)
    # When trading ends.
    close: time = time(15)
    # The price step, as pairs of a price and the tick from that price upward.
    ticks: Steps = ((0, 1), (10_00, 5), (50_00, 10), (100_00, 50), (500_00, 100), (1000_00, 500))
    # The least size of each side of a quote, as pairs of a price and the size from that price upward.
    min_quotes: Steps = ((0, 5000), (20_00, 3000), (100_00, 2000))
    # An order for a multiple of this is a round lot, and fills only in such multiples.
    lot: int = 1000
    # A dealer must quote again once a side has less than this left.
    requote_level: int = 1000
    # The time that it has to do so.
    requote_seconds: int = 180
    # The widest gap between a dealer's bid and ask, as a part of the ask.
    max_spread_ppm: int = 50_000
    # How far an order's price may be from the best quotes' midpoint. With 0, there is no band.
    band_ppm: int = 300_000
    # Whether a dealer may click an order whose price equals the other side of its own quote.
    click_at_opposite_quote: bool = False
    # The spread duty begins when (buy - sell) / buy reaches this, unless the dealer has a ratio of its own.
    duty_ratio_ppm: int = 30_000
    # The time that a dealer has to fill both orders of a spread duty.
    duty_seconds: int = 60
    # When that time runs out, "fill" records the breach and fills the pair. "record" only records it.
    on_deadline: Literal["fill", "record"] = "fill"
    # A stock halts when its average is this far from the previous day's. With 0, it never does.
    halt_move_ppm: int = 500_000
    # A stock whose previous average is under this has no such halt.
    halt_min_avg: int = 1_00
    # A new listing has no band and no such halt for this many business days.
    new_listing_days: int = 5
    # The seller's tax on each trade.
    tax_ppm: int = 3000
    # A broker's commission, unless it has a rate of its own.
    commission_ppm: int = 1425
    # The least commission on an order, unless the broker has a minimum of its own.
    min_commission: int = 20_00
    # The exchange's fee on a firm's turnover, which both firms of a trade pay each month.
    service_fee_ppb: int = 32_500
    unit: str = "shares"
    # Priced units per traded unit: gold is priced by the mace, and a tael is ten mace.
    multiplier: int = 1
    # Whether a dealer that holds less than one minimum quote may show no ask.
    excuses_ask: bool = True
    # The highest rate of commission that a broker may charge.
    max_commission_ppm: int = PPM
    # Whether negotiated trades are allowed.
    negotiable: bool = True
    # A `brokered` or `approved` trade needs at least this quantity, or else `block_amount`.
    block_qty: int = 100_000
    # The amount that is enough for such a trade, whatever its quantity.
    block_amount: int = 5_000_000_00
    # The least quantity of a `joining_dealer` trade.
    joining_qty: int = 30_000
    # How far a negotiated price may be from the dealer's quote. A `brokered` one must be within the quote.
    negotiated_ppm: int = 100_000
    # The deadline, on the day of a trade, to change it.
    correct_by: time = time(15, 30)
    # The deadline, on T+2, to cancel a trade.
    cancel_by: time = time(10)
    # The deadline, on T+2, to report a client's default.
    default_by: time = time(10, 30)
    # The deadline, on T+2, to ask for late settlement or to consent to it.
    defer_by: time = time(10)
    # The time, on T+3, by which a client who settles late must have settled.
    deferred_due: time = time(18)
    # When an omnibus account's trades can first be allocated, on their own day. If the close is later, it counts
    # instead.
    allocate_from: time = time(16)
    # The deadline to allocate, on both T and T+1.
    allocate_by: time = time(18)
    # When allocating begins again, on T+1.
    reallocate_from: time = time(9)
    # A desk marks a fund's estimated net asset value once it is older than this.
    stale_nav_seconds: int = 1800
    # The least number of Group A breaches in a quarter that can cost a point.
    assess_breaches: int = 10
    # Those breaches cost a point when they reach this part of the dealer's trades, and another for each further such
    # step that they exceed.
    assess_step_ppm: int = 2000
    # The points that bring the first fine.
    fine_points: int = 5
    # The fine for that many points.
    first_fine: int = 50_000_00
    # What each further point adds to the fine.
    further_fine: int = 10_000_00
    # The highest fine for a quarter.
    max_fine: int = 200_000_00
    # A dealer with more points than this is liable to suspension.
    suspension_points: int = 20
    # No test for attention applies while the day's average is under this.
    attention_min_avg: int = 10_00
    # Test 1 is met when the day's amplitude is over this.
    attention_amplitude_ppm: int = 200_000
    # The number of daily moves that tests 2 and 3 add up.
    attention_short_days: int = 5
    # Test 2 is met when that sum is over this, up or down.
    attention_short_ppm: int = 500_000
    # Test 3 applies to a stock whose average is this or more.
    attention_dear_avg: int = 200_00
    # Test 3 is met when the sum is over this, up or down.
    attention_dear_ppm: int = 300_000
    # The business days that test 4 spans, today included.
    attention_long_days: int = 30
    # Test 4 is met when the average has risen by more than this over those days.
    attention_long_ppm: int = 1_000_000
    # Test 4's exception is for a stock that was announced under test 2 or 3 within this many business days before.
    attention_repeat_days: int = 29
    # Test 4 does not apply to such a stock while its sum of moves is this or less, up or down.
    attention_repeat_ppm: int = 300_000
    # Meeting test 2 or 3 on this many business days in a row brings a disposition.
    disposition_run_days: int = 3
    # The number of latest business days, today included, in which `disposition_window_count` is counted.
    disposition_window_days: int = 6
    # Meeting test 2, 3 or 4 on this many of those days, today among them, also brings one.
    disposition_window_count: int = 4
    # The business days that a disposition lasts. With 0, only an operator imposes them.
    disposition_days: int = 5
    # Under disposition, the broker collects cash or shares in advance for an order of this size or more.
    collect_order_qty: int = 10_000
    # It also collects for an order that brings an investor's total for the day to this.
    collect_day_qty: int = 30_000
    # How long after the listing another dealer may join.
    join_after_months: int = 1
    # The least that a joining dealer must hold.
    joiner_holds: int = 30_000
    # How long a dealer that the instrument was listed with must stay.
    first_stays_months: int = 12
    # How long a dealer that joined later must stay.
    joiner_stays_months: int = 6
    # An instrument that is left with fewer dealers than this is suspended.
    min_dealers: int = 2
    # The business days within which the buyer in a `joining_dealer` trade must apply to join.
    apply_days: int = 5
    # The least number of calendar days from announcing a delisting to its taking effect.
    delist_days: int = 15
    # Operators are told when a suspension has lasted longer than this, since a delisting may follow.
    long_suspension_months: int = 3
    # A quote this far or further from the stock's `offer_price` needs a written review.
    offer_review_ppm: int = 300_000
    # How long a notice, a warning or a fine counts towards the next sanction.
    sanction_months: int = 6
    # The warnings in that time that make a firm liable to a fine.
    warnings_before_fining: int = 2
    # The fines in that time that make a firm liable to a stop on its trading.
    fines_to_stop: int = 3
    # The lowest fine.
    min_sanction_fine: int = 50_000_00
    # The highest fine, other than a repeat fine.
    max_sanction_fine: int = 200_000_00
    # The fine for a firm that has already been fined in that time.
    repeat_sanction_fine: int = 400_000_00
    # The time to announce a fault, from when it is confirmed.
    announce_minutes: int = 20
    # The further time to diagnose it.
    diagnose_minutes: int = 40
    # The further time to declare a halt.
    declare_minutes: int = 20
    # The longest time between reports of progress.
    progress_minutes: int = 10
    # When the market closes if offices are shut for the afternoon.
    typhoon_close: time = time(12)
    # The day on which gold changed to this unit, if the venue has traded it in the other.
    unit_since: date | None = None
    # Only in a snapshot: the unit, where `unit` has to say "units" in its place. See `for_wire`.
    unit_name: str | None = None

    def of_kind(self, kind: str) -> "Rulebook":
        """Return these rules with the differences for funds, or for gold by the tael.

        A band or a halt of 0 means none.
        """
        if kind == "stock":
            return self
        rules = replace(self, band_ppm=0, halt_move_ppm=0, excuses_ask=False, tax_ppm=0, min_dealers=1)
        if kind == "fund":
            return replace(rules, unit="units", ticks=((0, 1),), min_quotes=((0, 2000),), max_commission_ppm=1425)
        return replace(
            rules,
            unit="taels",
            multiplier=10,
            ticks=((0, 10),),
            min_quotes=((0, 10),),
            lot=1,
            requote_level=1,
            negotiable=False,
            join_after_months=6,
            joiner_holds=500,
            first_stays_months=0,
        )

    def by_the_mace(self) -> "Rulebook":
        """Return gold's rules by the tael, restated for trading by the mace. The minimums keep their weights."""
        return replace(
            self,
            unit="mace",
            multiplier=1,
            min_quotes=tuple((price, qty * self.multiplier) for price, qty in self.min_quotes),
            requote_level=self.requote_level * self.multiplier,
            joiner_holds=self.joiner_holds * self.multiplier,
        )

    def with_unit_of(self, day: date) -> "Rulebook":
        """Return these rules with the unit and the multiplier that a trade of that day had."""
        if not self.unit_since or day >= self.unit_since:
            return self
        unit, multiplier = ("taels", 10) if self.unit == "mace" else ("mace", 1)
        return replace(self, unit=unit, multiplier=multiplier, unit_since=None)

    def for_wire(self) -> "Rulebook":
        """Return these rules as a snapshot has them. The first release's desks stop on a unit that they do not know."""
        return self if self.unit in _FIRST_UNITS else replace(self, unit="units", unit_name=self.unit)

    def from_wire(self) -> "Rulebook":
        """Undo `for_wire`."""
        return replace(self, unit=self.unit_name, unit_name=None) if self.unit_name else self

    def amount(self, price: int, qty: int) -> int:
        return price * qty * self.multiplier

    def excuses(self, bid: int, held: int) -> bool:
        """Return whether a dealer with this bid holds so little that it need not show an ask."""
        return self.excuses_ask and held < self.min_quote(bid)

    def tick(self, price: int) -> int:
        """Return the step between prices, at this price."""
        return _step(self.ticks, price)

    def allows(self, price: int) -> bool:
        """Return whether a price is in range and on the tick."""
        return 0 < price <= MAX_PRICE and price % self.tick(price) == 0

    def min_quote(self, price: int) -> int:
        """Return the fewest shares that a side may be quoted for, at this price."""
        return _step(self.min_quotes, price)

    def tax(self, amount: int) -> int:
        """Return the seller's tax on one trade. Like every charge, it is rounded down to a whole NT$."""
        return amount * self.tax_ppm // PPM // 100 * 100

    def commission(self, amount: int, ppm: int | None = None, least: int | None = None) -> int:
        """Return a broker's charge on one trade, at its own rate and minimum where it has them."""
        ppm = min(self.max_commission_ppm, self.commission_ppm if ppm is None else ppm)
        return max(self.min_commission if least is None else least, amount * ppm // PPM // 100 * 100)

    def service_fee(self, turnover: int) -> int:
        return turnover * self.service_fee_ppb // (1000 * PPM) // 100 * 100

    def round_down(self, price: int) -> int:
        """Return the highest price on the tick at or below this one, or 0 if there is none."""
        return max(0, price - price % self.tick(price))

    def round_up(self, price: int) -> int:
        """Return the lowest price on the tick at or above this one."""
        price = max(1, price)
        return price + -price % self.tick(price)

    def next_price(self, price: int, direction: int) -> int:
        """Return the price one tick up (1) or down (-1), and never less than the lowest price."""
        return self.round_up(price + 1) if direction > 0 else self.round_down(price - 1) or self.round_up(1)

    def ticks_between(self, low: int, high: int) -> int:
        """Return how many steps of `next_price` lead from one allowed price to a higher one."""
        steps = 0
        for start, tick in reversed(self.ticks):
            if high > start and high > low:
                steps += (high - max(low, start)) // tick
                high = start
        return steps

    def lowest_bid(self, ask: int) -> int:
        """Return the lowest bid that the spread limit allows with this ask."""
        return self.round_up(divide_up(ask * (PPM - self.max_spread_ppm), PPM))

    def highest_ask(self, bid: int) -> int:
        """Return the highest ask that the spread limit allows with this bid."""
        return self.round_down(bid * PPM // (PPM - self.max_spread_ppm))

    def quote_around(self, centre: int, spread_ppm: int) -> tuple[int, int]:
        """Return a bid and an ask on the tick, about this far apart, and never beyond the spread limit."""
        ask = self.round_up(max(centre + 1, centre * (2 * PPM + spread_ppm) // (2 * PPM)))
        bid = max(self.round_down(centre * (2 * PPM - spread_ppm) // (2 * PPM)), self.lowest_bid(ask))
        return min(bid, self.round_down(ask - 1)), ask


class _Grid(dict[int, int]):
    """The map that `price_grid` returns. Each price is worked out when it is first asked for."""

    def __init__(self, rules: Rulebook) -> None:
        self._rules = rules

    def __missing__(self, price: int) -> int:
        if len(self) >= _PRICES_KEPT:
            self.clear()
        least = self[price] = self._rules.min_quote(price) if self._rules.allows(price) else 0
        return least


@lru_cache(maxsize=16)
def price_grid(rules: Rulebook) -> Mapping[int, int]:
    """Return a map from price to minimum quote size, or to 0 for a price not allowed.

    Every command reads this cache.
    """
    return _Grid(rules)


def _step(steps: Steps, price: int) -> int:
    found = steps[0][1]
    for start, value in steps:
        if price < start:
            break
        found = value
    return found
