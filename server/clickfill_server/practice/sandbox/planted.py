"""Cases planted in a simulated day to test the alerts, each varied in size, speed and disguise.

Honest activity that resembles them is here too: large news, and a busy day trader.
"""

import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import OPPOSITE, SIDES, Actor, Side
from clickfill_server.practice.sandbox.accounts import Account, new_account
from clickfill_server.practice.sandbox.simulation import Simulation

# A script acts, and yields the seconds to wait before it goes on.
_Script = Iterator[float]
# An urgent order's limit is this far past the best quote, so that it reaches several dealers.
_REACH = 0.03
_SPREAD_PPM = 30_000


class PlantedCase(NamedTuple):
    """What was planted, and the firm that an alert should name. With no firm, any may be named."""

    kind: str
    symbol: str
    firm: str | None


class Planter:
    """Scripts that play a case for the alerts in one stock. With `seconds`, as in a drill, it lasts about that long."""

    def __init__(self, day: Simulation, symbol: str, rng: random.Random, seconds: float | None = None) -> None:
        self._day, self._stock, self._rng, self._seconds = day, day.stocks[symbol], rng, seconds
        self._book, self._rules = self._stock.book, self._stock.book.rules
        self._account, self._side = new_account(rng), rng.choice(SIDES)
        self._sign = 1 if self._side == "buy" else -1
        self._dealer = rng.choice([firm for firm in self._book.quotes if firm not in day.players])

    def plant(self, kind: str) -> PlantedCase:
        """Begin a case of one of the alerts' kinds, or of honest `news` or a `day_trader`."""
        broker = self._account.broker.firm
        scripts: dict[str, tuple[Callable[[], _Script], str | None]] = {
            "wash": (self._wash, broker),
            "ramp": (self._ramp, broker),
            "spoof": (self._spoof, broker),
            "quote_walk": (self._quote_walk, self._dealer),
            "thin_move": (self._thin_move, None),
            "dumping": (self._dumping, self._dealer),
            "news": (self._news, None),
            "day_trader": (self._day_trader, broker),
        }
        script, firm = scripts[kind]
        self._play(script())
        return PlantedCase(kind, self._book.symbol, firm)

    def _play(self, script: _Script) -> None:
        if (seconds := next(script, None)) is not None:
            self._day.scheduler.after(seconds, partial(self._play, script))

    def _pause(self, steps: int, least_minutes: int, most_minutes: int) -> Callable[[], float]:
        """Return a source of uneven pauses, of which `steps` fill a random length of time."""
        seconds = self._seconds or 60 * self._rng.uniform(least_minutes, most_minutes)
        return lambda: seconds / steps * self._rng.uniform(0.5, 1.5)

    def _group(self, most: int) -> list[Account]:
        """Return one account or, for half of all cases, a few at one broker."""
        others = self._rng.choice((0, self._rng.randint(1, most - 1)))
        return [self._account, *(new_account(self._rng, self._account.broker) for _ in range(others))]

    def _take(self, account: Account | None, side: Side, qty: int) -> None:
        price = self._stock.investors.touch(side) or self._value()
        limit = self._rules.round_up(round(price * (1 + _REACH if side == "buy" else 1 - _REACH)))
        self._stock.investors.enter(side, limit, qty, 40, account=account)

    def _value(self) -> int:
        return self._stock.fair.at(self._day.market.at)

    def _move_dealers(self, ratio: float) -> None:
        self._stock.fair.jump(self._day.market.at, round((ratio - 1) * PPM))
        self._stock.rivals.follow_news()

    def _quote(self, centre: float, ask_qty: int = 0) -> None:
        bid, ask = self._rules.quote_around(round(centre), _SPREAD_PPM)
        least = self._rules.min_quote(bid)
        command = SetQuote(self._book.symbol, bid, least, ask, max(least, ask_qty))
        self._day.scheduler.send(Actor(self._dealer, "dealer"), command)

    def _quote_normally(self) -> _Script:
        while True:
            self._quote(self._value())
            yield 60

    def _wash(self) -> _Script:
        rng, accounts, rounds = self._rng, self._group(3), self._rng.randint(5, 12)
        pause, uneven, splits = self._pause(2 * rounds, 3, 35), rng.random() < 0.4, rng.random() < 0.3
        for turn in range(rounds):
            qty = rng.randint(1, 5) * self._rules.lot
            self._take(accounts[turn % len(accounts)], self._side, qty)
            yield pause()
            qty -= rng.randint(0, qty // 15) if uneven else 0
            for part in (qty // 2, qty - qty // 2) if splits else (qty,):
                self._take(accounts[(turn + 1) % len(accounts)], OPPOSITE[self._side], part)
                yield 2
            yield pause()

    def _ramp(self) -> _Script:
        rng, accounts, steps = self._rng, self._group(5), self._rng.randint(9, 20)
        pause, ratio = self._pause(steps, 2, 25), 1 + self._sign * rng.uniform(0.12, 0.3)
        for _ in range(steps):
            self._take(rng.choice(accounts), self._side, rng.randint(2, 8) * self._rules.lot)
            if rng.random() < 0.15:
                self._take(rng.choice(accounts), OPPOSITE[self._side], self._rules.lot)
            self._move_dealers(ratio ** (1 / steps))
            yield pause()

    def _spoof(self) -> _Script:
        rng, orders, other = self._rng, self._rng.randint(3, 8), OPPOSITE[self._side]
        pause, ratio = self._pause(2 * orders, 2, 20), 1 + self._sign * rng.uniform(0.015, 0.05)
        trades_each_time = rng.random() < 0.4
        for left in reversed(range(orders)):
            # At or behind the dealers' own price, where nobody will fill it.
            best = self._stock.investors.touch(other) or self._value()
            price = self._rules.round_up(round(best * (1 - self._sign * rng.uniform(0, 0.01))))
            qty, stays = rng.randint(4, 20) * self._rules.min_quote(price), 6 + pause()
            self._stock.investors.enter(self._side, price, qty, stays, account=self._account)
            self._move_dealers(ratio ** (1 / orders))
            yield stays + rng.uniform(-1, 3)
            if trades_each_time or not left:
                self._take(self._account, other, rng.randint(1, 5) * self._rules.lot)
            yield pause()
        self._move_dealers(1 / ratio)

    def _quote_walk(self) -> _Script:
        rng, steps = self._rng, self._rng.randint(3, 15)
        pause, ratio = self._pause(steps, 1, 30), 1 + self._sign * rng.uniform(0.2, 0.45)
        # Where hardly anyone trades, the other dealers may follow, which hides it.
        is_quiet = self._day.setup.characters[self._book.symbol].orders_a_second < 0.002
        followed, start = is_quiet and rng.random() < 0.5, self._value()
        self._stock.rivals.leave_to(self._dealer)
        for step in range(1, steps + 1):
            if followed:
                self._move_dealers(ratio ** (1 / steps))
            self._quote(start * ratio ** (step / steps))
            yield pause()
        yield 300
        yield from self._quote_normally()

    def _thin_move(self) -> _Script:
        """Trade a few shares at the price that takes the average over a line. The stock must have traded little."""
        rng, stats, base = self._rng, self._book.stats, self._book.instrument.prev_avg or 0
        if stats.avg and stats.avg > self._rules.attention_min_avg and rng.random() < 0.6:
            wanted = stats.avg + base * rng.uniform(0.21, 0.3)
        else:
            wanted = base * (1 + (1 if stats.volume else self._sign) * rng.uniform(0.53, 0.6))
        qty = max(stats.volume, rng.choice((1, rng.randint(2, 999), 1000, 2000)))
        price = (wanted * (stats.volume + qty) - stats.turnover) / qty
        self._stock.rivals.quote_all(round(price), _SPREAD_PPM)
        pieces = min(qty, rng.randint(1, 3))
        for piece in range(pieces):
            self._take(self._account, "buy" if price > base else "sell", (qty + piece) // pieces)
            yield rng.uniform(0.5, 3)
        self._stock.rivals.quote_all()

    def _dumping(self) -> _Script:
        rng, steps, lot = self._rng, self._rng.randint(4, 25), self._rules.lot
        pause, positions = self._pause(steps, 2, 25), self._book.positions
        keeps = positions[self._dealer].shares * rng.uniform(0.02, 0.3)
        self._stock.rivals.leave_to(self._dealer)
        for left in range(steps, 0, -1):
            qty = max(1, round((positions[self._dealer].shares - keeps) / left / lot)) * lot
            # Its ask is under the value, so that buyers come to it and not to the other dealers.
            self._quote(self._value() * (1 - rng.uniform(0.016, 0.03)), qty)
            if ask := self._book.quotes[self._dealer].ask:
                self._stock.investors.enter("buy", ask.price, qty, 5)
            if rng.random() < 0.2:
                self._take(None, "sell", lot)
            yield pause()
        yield from self._quote_normally()

    def _news(self) -> _Script:
        """Announce news so large that the first dealer to requote is far from the rest, until they follow."""
        self._day.staged_events.announce(self._stock, "good" if self._side == "buy" else "bad", self._rng)
        yield 2
        ratio = 1 + self._sign * self._rng.uniform(0.2, 0.28)
        self._quote(self._value() * ratio)
        self._move_dealers(ratio)
        yield 6
        for _ in range(8):
            self._take(None, self._rng.choice(SIDES), self._rng.randint(1, 3) * self._rules.lot)
            yield self._rng.uniform(1, 4)

    def _day_trader(self) -> _Script:
        """Open and close positions all day, holding each for 1 to 30 minutes, and often in several orders."""
        rng = self._rng
        while True:
            side, parts = rng.choice(SIDES), [rng.randint(1, 4) * self._rules.lot for _ in range(rng.randint(1, 3))]
            for qty in parts:
                self._take(self._account, side, qty)
                yield rng.uniform(10, 120)
            yield min(1800, 60 + rng.expovariate(1 / 420))
            for qty in rng.choice((parts, [sum(parts)])):
                self._take(self._account, OPPOSITE[side], qty)
                yield rng.uniform(10, 120)
            yield rng.expovariate(1 / 180)
