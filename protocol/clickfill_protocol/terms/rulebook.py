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
    """The rules for one kind of instrument. Prices and amounts are in cents, and `_ppm` is parts per million."""

    pre_open: time = time(8, 30)
    open: time = time(9)
    close: time = time(15)
    ticks: Steps = ((0, 1), (10_00, 5), (50_00, 10), (100_00, 50), (500_00, 100), (1000_00, 500))
    min_quotes: Steps = ((0, 5000), (20_00, 3000), (100_00, 2000))
    lot: int = 1000
    requote_level: int = 1000
    requote_seconds: int = 180
    max_spread_ppm: int = 50_000
    band_ppm: int = 300_000
    click_at_opposite_quote: bool = False
    duty_ratio_ppm: int = 30_000
    duty_seconds: int = 60
    on_deadline: Literal["fill", "record"] = "fill"
    halt_move_ppm: int = 500_000
    halt_min_avg: int = 1_00
    new_listing_days: int = 5
    tax_ppm: int = 3000
    commission_ppm: int = 1425
    min_commission: int = 20_00
    # In parts per billion, as 0.00325% is no whole number of parts per million.
    service_fee_ppb: int = 32_500
    unit: str = "shares"
    # Priced units per traded unit: gold is priced by the mace, and a tael is ten mace.
    multiplier: int = 1
    excuses_ask: bool = True
    max_commission_ppm: int = PPM
    negotiable: bool = True
    block_qty: int = 100_000
    block_amount: int = 5_000_000_00
    joining_qty: int = 30_000
    negotiated_ppm: int = 100_000
    correct_by: time = time(15, 30)
    cancel_by: time = time(10)
    default_by: time = time(10, 30)
    defer_by: time = time(10)
    deferred_due: time = time(18)
    allocate_from: time = time(16)
    allocate_by: time = time(18)
    reallocate_from: time = time(9)
    stale_nav_seconds: int = 1800
    assess_breaches: int = 10
    assess_step_ppm: int = 2000
    fine_points: int = 5
    first_fine: int = 50_000_00
    further_fine: int = 10_000_00
    max_fine: int = 200_000_00
    suspension_points: int = 20
    attention_min_avg: int = 10_00
    attention_amplitude_ppm: int = 200_000
    attention_short_days: int = 5
    attention_short_ppm: int = 500_000
    attention_dear_avg: int = 200_00
    attention_dear_ppm: int = 300_000
    attention_long_days: int = 30
    attention_long_ppm: int = 1_000_000
    attention_repeat_days: int = 29
    attention_repeat_ppm: int = 300_000
    disposition_run_days: int = 3
    disposition_window_days: int = 6
    disposition_window_count: int = 4
    disposition_days: int = 5
    collect_order_qty: int = 10_000
    collect_day_qty: int = 30_000
    join_after_months: int = 1
    joiner_holds: int = 30_000
    first_stays_months: int = 12
    joiner_stays_months: int = 6
    min_dealers: int = 2
    apply_days: int = 5
    delist_days: int = 15
    long_suspension_months: int = 3
    offer_review_ppm: int = 300_000
    sanction_months: int = 6
    warnings_before_fining: int = 2
    fines_to_stop: int = 3
    min_sanction_fine: int = 50_000_00
    max_sanction_fine: int = 200_000_00
    repeat_sanction_fine: int = 400_000_00
    announce_minutes: int = 20
    diagnose_minutes: int = 40
    declare_minutes: int = 20
    progress_minutes: int = 10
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
        return _step(self.ticks, price)

    def allows(self, price: int) -> bool:
        """Return whether a price is in range and on the tick."""
        return 0 < price <= MAX_PRICE and price % self.tick(price) == 0

    def min_quote(self, price: int) -> int:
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
