"""What the firms do in a seeded year. Each step is sent to the venue, and written in the ledger as it ought to go."""

from datetime import date
from functools import partial

from clickfill_protocol import Consent, Correct, Decline, Negotiate, NewOrder, ReportDefault, SetQuote, Transfer
from tests.support.holdings import ErrorAccounts
from tests.support.ledger import GOLD, SETTLE_ONLY, Trade

TICK, FRONT = 50, 5000
ERROR_ACCOUNTS = {"K": "92000000001", "L": "93000000002"}
# Each is one account, spelt in several ways.
INVESTOR = ("9200-0012345", "92000012345", "9200-001234-5", "9200-0012345 ")
DOMESTIC_OMNIBUS, FOREIGN_OMNIBUS = ("92008855551", "9200-885555-1"), ("92009955551", "9200-9955551")
JOINS_FROM = date(2025, 9, 10)


class Dealing:
    def __init__(self, year):
        self.year, self.rng, self.ledger, self.do = year, year.rng, year.ledger, year.do
        self._orders = self._quotes = 0

    def quote_for_the_open(self):
        year, rng, self._orders = self.year, self.rng, 0
        for symbol, dealers in year.trading.items():
            late = rng.choice(dealers) if rng.random() < 0.04 else None
            self.quote(symbol, [firm for firm in dealers if firm != late])
            self.ledger.rows["breaches"] += [(year.today, late, symbol, "no_opening_quote")] if late else []

    def trade(self):
        year, rng = self.year, self.rng
        for symbol, dealers in year.trading.items():
            self.quote(symbol, dealers)
        for symbol in year.stocks:
            if symbol not in year.trading:
                self.do("K", NewOrder(symbol, "buy", year.prices[symbol], 1000), "halted")
            elif symbol in year.going_ex and rng.random() < 0.6:
                self._leap(symbol)
            elif symbol in year.trending or rng.random() < 0.2:
                self._order(symbol)
        steps = [self._order, self._split_order, self._negotiate, self._typo, self._transfer, self._trade_out]
        for step in rng.choices(steps, (8, 3, 2, 1, 1, 1), k=3):
            if len(year.trading) > 1:
                step()
            year.interrupt()
        in_settings = year.settings.dealers.get("7001")
        if year.today >= JOINS_FROM and year.trading.get("7001") == in_settings == ["A", "B"]:
            self._deal("7001", "joining_dealer", "A", "C", "buy", 4_000_000)
            year.settings.add_dealer("7001", "C")
        for symbol in year.trading:
            if symbol != GOLD and rng.random() < (0.3 if year.attention.dispositions[symbol] else 0.02):
                self._order_in_bulk(symbol)

    def correct_todays(self):
        for trade in self.ledger.standing(self.year.today):
            if self.rng.random() < 0.2:
                self._correct(trade)

    def look_back(self):
        """Cancel earlier days' trades and report their defaults, on any date, in time or not."""
        ledger, rng, year = self.ledger, self.rng, self.year
        for trade in ledger.recent(year.today):
            # Few days settle without trading, so more is done on them.
            roll = rng.random() * (0.15 if year.today in SETTLE_ONLY else 1)
            if trade.day == year.today or trade.deal == "joining_dealer" or roll > 0.15:
                continue
            in_time = not year.is_past(ledger.settles(trade.day), "10:00")
            # Those that other rules have touched are the likeliest to default.
            likely = trade.parts or trade.deferral == "agreed" or not ledger.trades_on(year.today)
            if trade.defaulted:
                if roll < 0.03 and trade.deferral != "asked":
                    self._cancel(trade, "OP" if roll < 0.02 else trade.broker)
            elif year.today > ledger.settles(trade.day, 4 if trade.deferral else 2):
                continue
            elif roll < 0.01 and not in_time:
                self.do(trade.broker, Correct(trade.id, "cancel"), "too_late")
            elif roll < 0.02 and in_time:
                self._cancel(trade, trade.broker)
            elif roll > (0.115 if likely else 0.143) and trade.deferral != "settled":
                self._default(trade)

    def quote(self, symbol, dealers):
        """Each is a tick behind the one before, so that it is known who fills."""
        centre = self.year.prices[symbol]
        for place, firm in enumerate(dealers):
            # The third is behind the second in time alone, as three ticks could be too wide.
            away, size = TICK * min(2, place + 1), 10**6 + self._quotes if place else FRONT
            self._quotes += 1
            self.do(firm, SetQuote(symbol, centre - away, size, centre + away, size))

    def _order(self, symbol=None, side=None, qtys=None, broker=None, account=None):
        """A fill from each of the first dealers, of these quantities."""
        rng, year = self.rng, self.year
        symbol, side = symbol or rng.choice(list(year.trading)), side or rng.choice(("buy", "sell"))
        broker, dealers = broker or rng.choice("KL"), year.board[symbol]
        if not qtys:
            self.quote(symbol, dealers := rng.sample(dealers, len(dealers)))
            qtys = [rng.randint(1, 9) if symbol == GOLD else rng.choice((rng.randint(1, 99), 1000, 3000))]
        error, (account, foreign) = bool(account), (account, False) if account else self._client(symbol)
        prices = [year.prices[symbol] + TICK * (n + 1) * (1 if side == "buy" else -1) for n in range(len(qtys))]
        order = self._enter(broker, NewOrder(symbol, side, prices[-1], sum(qtys), account=account, foreign=foreign))
        for terms in zip(prices, qtys, dealers, strict=False):
            self._book(symbol, side, *terms, broker, order, account, error=error, foreign=foreign)

    def _client(self, symbol):
        """Return an account, and whether it is foreign."""
        rng, roll = self.rng, self.rng.random()
        if roll < 0.3 and symbol != GOLD:
            return rng.choice(FOREIGN_OMNIBUS if roll < 0.15 else DOMESTIC_OMNIBUS), roll < 0.15
        return f"{rng.randrange(800_000):06}1", roll > 0.75

    def _enter(self, broker, order, fills=True):
        self.do(broker, order)
        self._orders += 1
        ending = (order.qty, "filled") if fills else (0, "expired")
        row = (self.year.today, self._id(self._orders), broker, order.symbol, order.side, *ending)
        self.ledger.rows["orders"].append(row)
        return self._id(self._orders)

    def _order_in_bulk(self, symbol):
        """Rest large orders. Under disposition, the one that brings an investor's to 30,000 needs collecting for."""
        price, disposed = self.year.prices[symbol] - 10 * TICK, self.year.attention.dispositions[symbol]
        self._enter("K", NewOrder(symbol, "buy", price, 40_000, account=self.rng.choice(DOMESTIC_OMNIBUS)), False)
        for n, account in enumerate(INVESTOR, 1):
            if collected := bool(disposed) and n * 9000 >= 30_000:
                self.do("K", NewOrder(symbol, "buy", price, 9000, account=account), "needs_collection")
            self._enter("K", NewOrder(symbol, "buy", price, 9000, account=account, collected=collected), False)

    def _leap(self, symbol):
        """Trade over 50% up, which halts no stock on its first day of trading after a corporate action."""
        year = self.year
        if year.set_price(symbol, year.prev_avg[symbol] * 156 // 100):
            year.note("leap", symbol)
            self.quote(symbol, year.board[symbol])
        self._order(symbol)
        self.quote(symbol, year.board[symbol])

    def _split_order(self):
        """The second order is too small for the minimum commission, and has two fills."""
        symbol, side, left = self._stock(), self.rng.choice(("buy", "sell")), self.rng.randint(1, 30)
        self.quote(symbol, self.year.board[symbol])
        self._order(symbol, side, [FRONT - left], broker := self.rng.choice("KL"))
        self._order(symbol, side, [left, self.rng.randint(1, 30)], broker)
        self.quote(symbol, self.year.board[symbol])

    def _trade_out(self):
        for (broker, symbol), held in ErrorAccounts(self.ledger).shares.items():
            if held and symbol in self.year.trading and self.rng.random() < 0.7:
                self.quote(symbol, self.year.board[symbol])
                qty, side = min(abs(held), 3000), "sell" if held > 0 else "buy"
                self._order(symbol, side, [qty], broker, ERROR_ACCOUNTS[broker])

    def _negotiate(self):
        board, rng = self.year.trading, self.rng
        if board.get("7014") == ["A", "B"]:
            self._deal("7014", "dealer", "A", "C", "sell", 7000)
        elif rng.random() < 0.5:
            self._deal(symbol := self._stock(), "dealer", *board[symbol][:2], "buy", rng.randint(1, 9000))
        else:
            symbol, side = self._stock(), rng.choice(("buy", "sell"))
            self._deal(symbol, "approved", board[symbol][0], rng.choice("KL"), side, 100_000)

    def _deal(self, symbol, kind, dealer, other, side, qty):
        price = self.year.prices[symbol]
        deal = partial(Negotiate, symbol, kind, other, side, price, qty, approval="1140001", reason="inventory")
        if collected := kind == "approved" and bool(self.year.attention.dispositions[symbol]):
            self.do(dealer, deal(), "needs_collection")
        self.do(dealer, deal(collected=collected))
        self._book(symbol, side, price, qty, dealer, other, deal=kind)

    def _typo(self):
        terms = (symbol := self._stock(), "approved", "k", "buy", self.year.prices[symbol], 100_000)
        self.do(self.year.board[symbol][0], Negotiate(*terms, approval="1140001", collected=True), "unknown_firm")

    def _transfer(self):
        symbol, shares = self._stock(), self.rng.choice((-1, 1)) * self.rng.randint(1, 9999)
        firm, price = self.year.board[symbol][0], self.rng.randint(50_00, 200_00) if shares > 0 else None
        self.do(firm, Transfer(symbol, "in" if price else "out", abs(shares), "the investment book", price))
        self.ledger.entries.append((self.year.today, "transfer", (firm, symbol, shares, price)))

    def _correct(self, trade):
        action = self.rng.choice(("cancel", "change", "account", "error_account", "declined"))
        if trade.deal == "approved" and action == "change":
            self.do(trade.dealer, Correct(trade.id, "change", qty=1000), "below_block_size")
        elif trade.deal or trade.error:
            return
        elif refusal := self.year.clients.refusal_to_correct(trade):
            self.do(trade.broker, Correct(trade.id, "cancel"), refusal)
        elif action == "cancel":
            self._cancel(trade, trade.broker)
        elif action == "declined":
            self._ask(trade, Correct(trade.id, "cancel"), Decline)
        elif action == "change":
            trade.price, trade.qty = trade.price + TICK, trade.qty // 2 + 1
            self._ask(trade, Correct(trade.id, action, trade.price, trade.qty), Consent)
        else:
            trade.error = action == "error_account"
            trade.account = ERROR_ACCOUNTS[trade.broker] if trade.error else "7654321"
            self.do(trade.broker, Correct(trade.id, action, account=trade.account))
            self._corrected(trade, action, "done")
            if trade.error:
                self.year.clients.end_deferral(trade)

    def _ask(self, trade, command, answer):
        self.do(trade.broker, command)
        self.do(trade.dealer, answer(trade.id))
        self._corrected(trade, command.action, "asked", "done" if answer is Consent else "refused")

    def _cancel(self, trade, by):
        if by == trade.broker:
            if refusal := self.year.clients.refusal_to_correct(trade):
                self.do(by, Correct(trade.id, "cancel"), refusal)
                return
            self._ask(trade, Correct(trade.id, "cancel"), Consent)
        else:
            self.do(by, Correct(trade.id, "cancel") if by == "OP" else ReportDefault(trade.id, trade.qty, 4))
            self._corrected(trade, "cancel", "done")
        trade.cancelled = self.year.today
        self.year.clients.follow_cancellation(trade)
        if trade.day < trade.cancelled:
            self.year.note("late cancellation", trade.symbol, since=trade.day)
            self.ledger.entries.append((trade.cancelled, "reverse", (trade,)))

    def _default(self, trade):
        if trade.error:
            self.do(trade.broker, ReportDefault(trade.id, 1, 1), "not_permitted")
            return
        part = self.rng.choice(trade.parts or trade.settled_parts())
        if trade.deal:
            self._cancel(trade, trade.dealer)
        else:
            client = {"account": part.account} if trade.parts else {}
            self.do(trade.broker, ReportDefault(trade.id, trade.qty + 1, 1, **client), "bad_quantity")
            self.do(trade.broker, ReportDefault(trade.id, part.qty, 1, **client))
        trade.defaulted, late = True, self.year.is_past(*self.ledger.default_deadline(trade))
        terms = (trade.day, trade.id, part.qty, trade.amount * part.qty // trade.qty, part.account, late)
        self.ledger.rows["defaults"].append((self.year.today, *terms))
        self.year.note("default", trade.symbol, since=trade.day)

    def _corrected(self, trade, action, *statuses):
        self.ledger.rows["corrections"] += [(self.year.today, trade.id, action, status) for status in statuses]

    def _book(self, *terms, **more):
        today = self.year.today
        trade = Trade(
            self._id(1 + sum(trade.day == today for trade in self.ledger.trades[-99:])), today, *terms, **more
        )
        self.ledger.trades.append(trade)
        self.ledger.entries.append((today, "trade", (trade,)))

    def _id(self, number):
        return (int(f"{self.year.today:%Y%m%d}") - 1911_0000) * 10**8 + number

    def _stock(self):
        return self.rng.choice([symbol for symbol in self.year.trading if symbol != GOLD])
