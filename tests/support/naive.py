"""The rules again, as plainly as they can be written: lists, fractions and no shared code.

Prices are cents and times are microseconds since midnight. `log` gets each trade, breach and halt.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count

SECOND = 10**6
PRE_OPEN, OPEN, CLOSE = (minutes * 60 * SECOND for minutes in (8 * 60 + 30, 9 * 60, 15 * 60))


class No(Exception):
    pass


def need(condition, code):
    if not condition:
        raise No(code)


def on_tick(price):
    bands = ((1000, 1), (5000, 5), (10_000, 10), (50_000, 50), (100_000, 100), (10**99, 500))
    return price > 0 and price % next(tick for under, tick in bands if price < under) == 0


def minimum(price):
    return 5000 if price < 2000 else 3000 if price < 10_000 else 2000


@dataclass
class Entry:
    """An order, or a side of a quote."""

    price: int
    open: int
    stamp: int
    entered: int = 0
    side: str = ""
    firm: str = ""
    id: int = 0

    def most(self, offered):
        qty = min(self.open, offered)
        return qty // 1000 * 1000 if self.entered % 1000 == 0 and self.open % 1000 == 0 else qty

    def reaches(self, quoted):
        return self.price >= quoted.price if self.side == "buy" else self.price <= quoted.price


@dataclass
class Stock:
    symbol: str
    dealers: tuple
    prev_avg: int | None
    new: bool
    held: dict
    # By (dealer, the investor's side): a bid is under "sell".
    quotes: dict = field(default_factory=dict)
    orders: list = field(default_factory=list)
    trades: list = field(default_factory=list)
    # By (dealer, kind): when it is due, or None once breached.
    clocks: dict = field(default_factory=dict)
    halts: set = field(default_factory=set)

    def queue(self, side):
        live = [order for order in self.orders if order.side == side and order.open]
        return sorted(live, key=lambda order: (order.price * (1 if side == "sell" else -1), order.stamp))

    def showing(self, dealer, side):
        quoted = self.quotes.get((dealer, side))
        return quoted if quoted and quoted.open > 0 else None

    def whole(self, dealer):
        bid, ask = self.showing(dealer, "sell"), self.showing(dealer, "buy")
        if not bid or bid.open < 1000:
            return False
        return self.held[dealer] < minimum(bid.price) or bool(ask and ask.open >= 1000)

    def duty(self, ratio):
        buys, sells = ([[order.price, order.open] for order in self.queue(side)] for side in ("buy", "sell"))
        paired = 0
        while buys and sells and 0 < Fraction(buys[0][0] - sells[0][0], buys[0][0]) >= ratio:
            qty = min(buys[0][1], sells[0][1])
            paired += qty
            for rest in (buys, sells):
                rest[0][1] -= qty
                if not rest[0][1]:
                    rest.pop(0)
        sides = []
        for side in ("sell", "buy"):
            left, taken = paired, []
            for order in self.queue(side):
                taken.append((order, order.most(left)))
                if order.open > left:
                    break
                left -= order.open
            sides.append([(order, qty) for order, qty in taken if qty])
        return sides if all(sides) else None


class Naive:
    def __init__(self, stocks, ratios, enforce):
        self.stocks = {stock.symbol: stock for stock in stocks}
        self.ratios, self.enforce = ratios, enforce
        self.now, self.opened, self.halted = 0, False, False
        self.stamps, self.ids, self.log = count(), count(1), []

    def advance(self, now):
        if not self.opened and now >= OPEN:
            self.now, self.opened = OPEN, True
            for stock in self.stocks.values():
                for dealer in stock.dealers:
                    if not stock.whole(dealer) and not self.is_halted(stock):
                        self.breach(stock, dealer, "requote", "no_opening_quote")
        while dues := [
            (due, kind == "duty", stock.symbol)
            for stock in self.stocks.values()
            for (_, kind), due in stock.clocks.items()
            if due is not None and due < min(now, CLOSE)
        ]:
            self.now, is_duty, symbol = min(dues)
            stock, kind = self.stocks[symbol], "duty" if is_duty else "requote"
            late = [dealer for dealer in stock.dealers if stock.clocks.get((dealer, kind)) == self.now]
            for dealer in late:
                self.breach(stock, dealer, kind, "spread_duty" if is_duty else "late_requote")
            if is_duty and self.enforce:
                any(self.run("fill_pair", dealer, symbol=symbol) is None for dealer in late)
        self.now = now
        if now >= CLOSE:
            for stock in self.stocks.values():
                stock.quotes, stock.orders, stock.clocks = {}, [], {}

    def run(self, verb, firm, **terms):
        """The refusal's code, or None."""
        try:
            getattr(self, verb)(firm, **terms)
        except No as refused:
            return str(refused)
        for stock in self.stocks.values():
            self.review(stock)
        return None

    def breach(self, stock, dealer, clock, kind):
        self.log.append(("breach", self.now, stock.symbol, dealer, kind))
        stock.clocks[dealer, clock] = None

    def is_halted(self, stock):
        return self.halted or bool(stock.halts)

    def review(self, stock):
        if not OPEN <= self.now < CLOSE:
            return
        if stock.trades and not stock.new and (stock.prev_avg or 0) >= 100 and "move" not in stock.halts:
            avg = Fraction(sum(p * q for p, q in stock.trades), sum(q for _, q in stock.trades))
            if abs(avg / stock.prev_avg - 1) >= Fraction(1, 2):
                stock.halts.add("move")
                self.log.append(("halt", self.now, stock.symbol))
        if self.is_halted(stock):
            stock.clocks = {key: None for key, due in stock.clocks.items() if key[1] == "requote" and not due}
            return
        for dealer in stock.dealers:
            owes = {"requote": (not stock.whole(dealer), 180), "duty": (stock.duty(self.ratios[dealer]), 60)}
            for kind, (owed, seconds) in owes.items():
                if owed:
                    stock.clocks.setdefault((dealer, kind), self.now + seconds * SECOND)
                else:
                    stock.clocks.pop((dealer, kind), None)

    def trade(self, stock, order, dealer, price, qty, how):
        order.open -= qty
        stock.held[dealer] += qty if order.side == "sell" else -qty
        stock.trades.append((price, qty))
        self.log.append(("trade", self.now, stock.symbol, order.id, dealer, order.side, price, qty, how))

    def meet(self, stock, order, dealer):
        quoted = stock.showing(dealer, order.side)
        if quoted and order.reaches(quoted) and (qty := order.most(quoted.open)):
            quoted.open -= qty
            self.trade(stock, order, dealer, quoted.price, qty, "auto")

    def after_quote(self, stock, dealer):
        if stock.whole(dealer):
            stock.clocks.pop((dealer, "requote"), None)
        for order in stock.queue("sell") + stock.queue("buy"):
            self.meet(stock, order, dealer)

    def after_order(self, stock, order):
        sign = 1 if order.side == "buy" else -1
        quoted = {dealer: shown for dealer in stock.dealers if (shown := stock.showing(dealer, order.side))}
        for dealer in sorted(quoted, key=lambda dealer: (sign * quoted[dealer].price, quoted[dealer].stamp)):
            self.meet(stock, order, dealer)

    def admit(self, stock, dealer=None, start=OPEN, even_halted=False):
        need(dealer is None or dealer in stock.dealers, "not_permitted")
        need(start <= self.now < CLOSE, "market_closed")
        need(even_halted or not self.is_halted(stock), "halted")

    def find(self, order_id, firm=None):
        need(OPEN <= self.now < CLOSE, "market_closed")
        for stock in self.stocks.values():
            for order in stock.orders:
                if order.id == order_id and order.open and firm in (None, order.firm):
                    return stock, order
        raise No("unknown_order")

    def check_limit(self, stock, price):
        need(on_tick(price), "bad_tick")
        bids, asks = ([q.price for d in stock.dealers if (q := stock.showing(d, s))] for s in ("sell", "buy"))
        if bids and asks and not stock.new:
            need(abs(price / Fraction(max(bids) + min(asks), 2) - 1) <= Fraction(3, 10), "outside_band")

    def quote(self, dealer, symbol, bid=None, bid_qty=None, ask=None, ask_qty=None):
        stock, sides = self.stocks[symbol], {}
        self.admit(stock, dealer, PRE_OPEN)
        for side, price, qty in (("sell", bid, bid_qty), ("buy", ask, ask_qty)):
            old = sides[side] = stock.showing(dealer, side)
            if price is not None:
                need(on_tick(price), "bad_tick")
                need(qty >= minimum(price), "quote_too_small")
                keeps = old and old.price == price and qty <= old.open
                sides[side] = Entry(price, qty, old.stamp if keeps else next(self.stamps))
        bid, ask = sides["sell"], sides["buy"]
        need(bid and (ask or stock.held[dealer] < minimum(bid.price)), "one_sided_quote")
        if ask:
            need(bid.price < ask.price, "crossed_quote")
            need(Fraction(ask.price - bid.price, ask.price) <= Fraction(5, 100), "spread_too_wide")
        stock.quotes[dealer, "sell"], stock.quotes[dealer, "buy"] = bid, ask
        self.after_quote(stock, dealer)

    def withdraw(self, dealer, symbol):
        stock = self.stocks[symbol]
        self.admit(stock, dealer, PRE_OPEN, even_halted=True)
        stock.quotes[dealer, "sell"] = stock.quotes[dealer, "buy"] = None

    def order(self, firm, symbol, side, price, qty, **_labels):
        stock = self.stocks[symbol]
        self.admit(stock)
        need(qty >= 1, "bad_quantity")
        self.check_limit(stock, price)
        stock.orders.append(Entry(price, qty, next(self.stamps), qty, side, firm, next(self.ids)))
        self.after_order(stock, stock.orders[-1])

    def amend(self, firm, order, price=None, reduce_by=None):
        stock, order = self.find(order, firm)
        self.admit(stock)
        need(reduce_by is None or 0 < reduce_by < order.open, "bad_quantity")
        if price not in (None, order.price):
            self.check_limit(stock, price)
            order.price, order.stamp = price, next(self.stamps)
        order.open -= reduce_by or 0
        order.entered -= reduce_by or 0
        self.after_order(stock, order)

    def cancel(self, firm, order):
        self.find(order, firm)[1].open = 0

    def sweep(self, stock, dealer, taken, how):
        last = taken[-1][0]
        for order, qty in taken:
            self.trade(stock, order, dealer, last.price, qty, how)
        left = minimum(last.price) - sum(qty for _, qty in taken)
        stock.quotes[dealer, last.side] = Entry(last.price, left, next(self.stamps))

    def click(self, dealer, order, qty=None, price=None, max_qty=None):
        stock, order = self.find(order)
        self.admit(stock, dealer)
        bid, ask = stock.showing(dealer, "sell"), stock.showing(dealer, "buy")
        need(bid and ask, "one_sided_quote")
        need(price in (None, order.price), "stale_click")
        need(bid.price < order.price < ask.price, "click_outside_quote")
        qty = order.open if qty is None else qty
        need(qty >= 1 and order.most(qty) == qty, "bad_quantity")
        queue = stock.queue(order.side)
        taken = [(ahead, ahead.open) for ahead in queue[: queue.index(order)]] + [(order, qty)]
        need(max_qty is None or sum(qty for _, qty in taken) <= max_qty, "stale_click")
        self.sweep(stock, dealer, taken, "click")
        self.after_quote(stock, dealer)

    def fill_pair(self, dealer, symbol):
        stock = self.stocks[symbol]
        self.admit(stock, dealer)
        sides = stock.duty(self.ratios[dealer])
        need(sides, "no_duty")
        bid, ask = stock.showing(dealer, "sell"), stock.showing(dealer, "buy")
        need(bid and ask, "one_sided_quote")
        need(all(bid.price < taken[-1][0].price < ask.price for taken in sides), "click_outside_quote")
        for taken in sides:
            self.sweep(stock, dealer, taken, "pair")
        self.after_quote(stock, dealer)

    def halt(self, _firm, reason, symbol=None):
        if symbol is None:
            need(not self.halted, "halted")
            self.halted = True
        else:
            need("operator" not in self.stocks[symbol].halts, "halted")
            self.stocks[symbol].halts.add("operator")

    def resume(self, _firm, reason, symbol=None):
        if symbol is None:
            need(self.halted, "not_halted")
            self.halted = False
        else:
            halts = self.stocks[symbol].halts
            need("operator" in halts, "halted" if halts else "not_halted")
            halts.remove("operator")
