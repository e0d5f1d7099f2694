"""From a ledger's entries, what each dealer and each error account held and did on each date."""

from collections import Counter, defaultdict
from fractions import Fraction

from tests.support.ledger import half_up


class Holdings:
    """`days` is by date, then by holder and symbol. The names of its figures are the reports' columns."""

    def __init__(self, ledger):
        self.ledger, self.days = ledger, defaultdict(dict)
        self.shares, self.cost = Counter(), Counter()
        for self.today, what, terms in ledger.entries:
            getattr(self, what)(*terms)

    def move(self, key, shares=0, cost=0, **shown):
        opening = {"opening": self.shares[key], "opening_cost": self.cost[key]}
        row = self.days[self.today].setdefault(key, Counter(opening))
        self.shares[key] += shares
        self.cost[key] += cost
        row.update(shown)
        row["position"], row["cost"] = self.shares[key], self.cost[key]

    def open(self):
        for key in list(self.shares):
            self.move(key)


class Dealers(Holdings):
    def stock(self, firm, symbol, shares, cost):
        self.shares[firm, symbol], self.cost[firm, symbol] = shares, cost

    def trade(self, trade):
        for firm, sign in trade.dealers_legs() if trade.cancelled != trade.day else ():
            key, amount = (firm, trade.symbol), trade.amount
            if sign > 0:
                self.move(key, trade.qty, amount, bought=trade.qty, cash=-amount)
            else:
                cost = self.cost_of(key, trade.qty)
                gain = trade.gains[firm] = amount - cost
                self.move(key, -trade.qty, -cost, sold=trade.qty, cash=amount, realised=gain, tax=trade.tax)

    def reverse(self, trade):
        shares, dividend = self.ledger.in_todays_shares(trade, self.today)
        for firm, sign in trade.dealers_legs():
            back = {"cash": sign * trade.amount, "realised": -trade.gains.get(firm, 0), "tax": -trade.tax * (sign < 0)}
            back |= {f"reversed_{name}": figure for name, figure in back.items()}
            cost = back["realised"] - back["cash"]
            self.move((firm, trade.symbol), -sign * shares, cost, reversed=-sign * shares, **back)
            self.move((firm, trade.symbol), dividend=-sign * dividend)

    def transfer(self, firm, symbol, shares, price):
        cost = shares * price if shares > 0 else -self.cost_of((firm, symbol), -shares)
        self.move((firm, symbol), shares, cost, transferred=shares, cost_moved=cost)

    def restate(self, firm, symbol, shares, cost):
        shares, cost = shares - self.shares[firm, symbol], cost - self.cost[firm, symbol]
        self.move((firm, symbol), shares, cost, adjusted=shares, cost_moved=cost)

    def action(self, symbol, dividend, ratio):
        for key, held in list(self.shares.items()):
            if key[1] == symbol:
                self.move(key, more := int(held * ratio) - held, split=more, dividend=int(held * dividend))

    def cost_of(self, key, qty):
        assert qty <= self.shares[key]
        return half_up(Fraction(self.cost[key] * qty, self.shares[key]))


class ErrorAccounts(Holdings):
    def trade(self, trade):
        if trade.error and trade.cancelled != trade.day:
            (_, sign), did = trade.legs()[1], "bought" if trade.side == "buy" else "sold"
            money = {"cash": -sign * trade.amount, "tax": trade.tax * (sign < 0)}
            self.move((trade.broker, trade.symbol), sign * trade.qty, **{did: trade.qty}, **money)

    def reverse(self, trade):
        if trade.error:
            (_, sign), (shares, _) = trade.legs()[1], self.ledger.in_todays_shares(trade, self.today)
            money = {"cash": sign * trade.amount, "tax": -trade.tax * (sign < 0)}
            self.move((trade.broker, trade.symbol), -sign * shares, reversed=-sign * shares, **money)

    def action(self, symbol, dividend, ratio):
        for key, held in list(self.shares.items()):
            if key[1] == symbol:
                self.move(key, more := int(held * ratio) - held, split=more)

    def stock(self, *terms):
        """Only dealers have these."""

    transfer = restate = stock
