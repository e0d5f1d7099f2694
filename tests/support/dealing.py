"""What the firms do in a seeded year. Each step is sent to the venue, and written in the ledger as it ought to go."""

from datetime import date

from clickfill_protocol import Consent, Correct, Decline, Negotiate, NewOrder, ReportDefault, SetQuote, Transfer
from tests.support.holdings import ErrorAccounts
from tests.support.ledger import DAY, GOLD, Trade

TICK, FRONT = 50, 5000
ERROR_ACCOUNTS = {"K": "92000000001", "L": "93000000002"}
JOINS_FROM = date(2025, 9, 10)


class Dealing:
    def __init__(self, year):
        self.year, self.rng, self.ledger, self.do = year, year.rng, year.ledger, year.do
        self._orders = self._quotes = 0

    def trade_a_day(self):
        year, rng, self._orders = self.year, self.rng, 0
        for symbol, dealers in year.board.items():
            year.prices[symbol] += rng.choice((-TICK, 0, TICK))
            late = rng.choice(dealers) if rng.random() < 0.04 else None
            self._quote(symbol, [firm for firm in dealers if firm != late])
            self.ledger.rows["breaches"] += [(year.today, late, symbol, "no_opening_quote")] if late else []
        year.jump("09:30")
        for symbol, dealers in year.board.items():
            self._quote(symbol, dealers)
        steps = [self._order, self._split_order, self._negotiate, self._typo, self._transfer, self._trade_out]
        for step in [*rng.choices(steps, (8, 2, 2, 1, 1, 1), k=4), self.look_back, self._order]:
            step()
        if year.today >= JOINS_FROM and year.board.get("7001") == ["A", "B"]:
            self._deal("7001", "joining_dealer", "A", "C", "buy", 400_000)
            year.stocks["7001"]["dealers"].append("C")
        year.jump(rng.choice(("11:00", "15:10")))
        for trade in self.ledger.standing(year.today):
            if rng.random() < 0.2:
                self._correct(trade)

    def look_back(self):
        """Before 10:00, on any date: cancellations and defaults of earlier days' trades."""
        ledger, rng, today = self.ledger, self.rng, self.year.today
        earlier = [trade for trade in ledger.standing() if trade.day < today and trade.deal != "joining_dealer"]
        for trade in earlier:
            in_time, roll = today <= trade.day + 20 * DAY and today <= ledger.settles(trade.day), rng.random()
            if trade.defaulted:
                if roll < 0.08:
                    self._cancel(trade, "OP")
            elif not in_time:
                if roll < 0.02 and today <= trade.day + 6 * DAY:
                    self.do(trade.broker, Correct(trade.id, "cancel"), "too_late")
            elif roll < 0.04:
                self._cancel(trade, trade.broker)
            elif roll < (0.07 if ledger.trades_on(today) else 0.6 if ledger.settles_on(today) else 0.2):
                self._default(trade)

    def _quote(self, symbol, dealers):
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
        symbol, side = symbol or rng.choice(list(year.board)), side or rng.choice(("buy", "sell"))
        broker, dealers = broker or rng.choice("KL"), year.board[symbol]
        if not qtys:
            self._quote(symbol, dealers := rng.sample(dealers, len(dealers)))
            qtys = [rng.randint(1, 9) if symbol == GOLD else rng.choice((rng.randint(1, 99), 1000, 3000))]
        error, account = bool(account), account or f"{rng.randrange(10**6):06}1"
        prices = [year.prices[symbol] + TICK * (n + 1) * (1 if side == "buy" else -1) for n in range(len(qtys))]
        self.do(broker, NewOrder(symbol, side, prices[-1], sum(qtys), account=account))
        self._orders += 1
        order = self._id(self._orders)
        self.ledger.rows["orders"].append((year.today, order, broker, symbol, side, sum(qtys), "filled"))
        for terms in zip(prices, qtys, dealers, strict=False):
            self._book(symbol, side, *terms, broker, order, account, error=error)

    def _split_order(self):
        """The second order is too small for the minimum commission, and has two fills."""
        symbol, side, left = self._stock(), self.rng.choice(("buy", "sell")), self.rng.randint(1, 30)
        self._quote(symbol, self.year.board[symbol])
        self._order(symbol, side, [FRONT - left])
        self._order(symbol, side, [left, self.rng.randint(1, 30)])
        self._quote(symbol, self.year.board[symbol])

    def _trade_out(self):
        for (broker, symbol), held in ErrorAccounts(self.ledger).shares.items():
            if held and symbol in self.year.board and self.rng.random() < 0.7:
                self._quote(symbol, self.year.board[symbol])
                qty, side = min(abs(held), 3000), "sell" if held > 0 else "buy"
                self._order(symbol, side, [qty], broker, ERROR_ACCOUNTS[broker])

    def _negotiate(self):
        board, rng = self.year.board, self.rng
        if board.get("7014") == ["A", "B"]:
            self._deal("7014", "dealer", "A", "C", "sell", 7000)
        elif rng.random() < 0.5:
            self._deal(symbol := self._stock(), "dealer", *board[symbol][:2], "buy", rng.randint(1, 9000))
        else:
            symbol, side = self._stock(), rng.choice(("buy", "sell"))
            self._deal(symbol, "approved", board[symbol][0], rng.choice("KL"), side, 100_000)

    def _deal(self, symbol, kind, dealer, other, side, qty):
        price = self.year.prices[symbol]
        self.do(dealer, Negotiate(symbol, kind, other, side, price, qty, approval="1140001", reason="inventory"))
        self._book(symbol, side, price, qty, dealer, other, deal=kind)

    def _typo(self):
        terms = (symbol := self._stock(), "approved", "k", "buy", self.year.prices[symbol], 100_000)
        self.do(self.year.board[symbol][0], Negotiate(*terms, approval="1140001"), "unknown_firm")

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

    def _ask(self, trade, command, answer):
        self.do(trade.broker, command)
        self.do(trade.dealer, answer(trade.id))
        self._corrected(trade, command.action, "asked", "done" if answer is Consent else "refused")

    def _cancel(self, trade, by):
        if by == trade.broker:
            self._ask(trade, Correct(trade.id, "cancel"), Consent)
        else:
            self.do(by, Correct(trade.id, "cancel") if by == "OP" else ReportDefault(trade.id, trade.qty, 4))
            self._corrected(trade, "cancel", "done")
        trade.cancelled = self.year.today
        if trade.day < trade.cancelled:
            self.ledger.entries.append((trade.cancelled, "reverse", (trade,)))

    def _default(self, trade):
        if trade.error:
            self.do(trade.broker, ReportDefault(trade.id, 1, 1), "not_permitted")
            return
        if trade.deal:
            self._cancel(trade, trade.dealer)
        else:
            self.do(trade.broker, ReportDefault(trade.id, trade.qty + 1, 1), "bad_quantity")
            self.do(trade.broker, ReportDefault(trade.id, trade.qty, 1))
        trade.defaulted = True
        self.ledger.rows["defaults"].append((self.year.today, trade.day, trade.id, trade.qty, trade.amount))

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
        return self.rng.choice([symbol for symbol in self.year.board if symbol != GOLD])
