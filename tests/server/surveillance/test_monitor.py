import pytest
from msgspec.structs import replace

from clickfill_protocol import Cancel, SendNotice
from clickfill_protocol.terms.alerts import CloseAlert
from clickfill_protocol.terms.times import SECOND
from clickfill_server.journal.entries import DayOpened
from clickfill_server.surveillance.monitor import Monitor
from tests.support.markets import STOCKS, Floor, opening, quote


class Watched(Floor):
    def __init__(self, **terms):
        super().__init__(**terms)
        self.first = opening(**terms)

    def alerts(self, kind=None, **settings):
        monitor = Monitor(DayOpened(self.first, practice=True, alerts=settings))
        for update in self.updates:
            monitor.see(update, "chen")
        return [alert for alert in monitor.alerts if kind in (None, alert.kind)]

    def wait(self, seconds):
        self.engine.advance(self.market.at + seconds * SECOND)

    def quotes(self, bid, dealers="AB", qty=9000):
        for dealer in dealers:
            self.do(dealer, quote("7001", f"{bid:.2f}", f"{bid + 0.5:.2f}", qty))

    def take(self, side, qty, account, firm="K"):
        price = self.market.books["7001"].facing(side)[0][1].price
        self.enter("7001", side, f"{price / 100:.2f}", qty, firm=firm, account=account)

    def round_trips(self, count, buyer="1", seller="1", held=20, sold=2000):
        for _ in range(count):
            self.quotes(28)
            self.take("buy", 2000, buyer)
            self.wait(held)
            self.take("sell", sold, seller)
            self.wait(held)


@pytest.mark.parametrize(
    ("trips", "accounts"),
    [
        ({}, ["1"]),
        ({"seller": "2"}, ["1 2"]),
        ({"seller": "１"}, ["1 １"]),
        ({"held": 400}, []),
        ({"sold": 1000}, []),
        ({"buyer": "8855551", "seller": "8855551"}, []),
        ({"buyer": None, "seller": None}, []),
    ],
)
def test_round_trips_are_a_wash_only_if_quick_matching_and_of_known_clients(trips, accounts):
    (floor := Watched()).round_trips(6, **trips)
    assert [alert.account for alert in floor.alerts()] == accounts


def test_an_episode_is_one_alert_that_grows_and_a_later_one_is_another():
    (floor := Watched()).round_trips(4)
    [first] = floor.alerts()
    floor.round_trips(36)
    [grown] = floor.alerts()
    assert (grown.id, grown.at, grown.figures[0].value) == (first.id, first.at, 40)
    assert (grown.evidence[:8], len(grown.evidence), grown.omitted) == (first.evidence, 50, 30)
    floor.wait(3600)
    floor.round_trips(4)
    assert [len(alert.evidence) for alert in floor.alerts()] == [50, 8]
    assert floor.alerts(wash_rounds=5)[1:] == []


def test_a_closed_alert_opens_again_only_if_it_goes_on_much_later():
    (floor := Watched()).round_trips(4)
    floor.do("OP", CloseAlert(floor.alerts()[0].id, "phoned the broker"))
    floor.round_trips(2)
    assert [(x.status, x.note, x.closed_by) for x in floor.alerts()] == [("closed", "phoned the broker", "chen")]
    floor.round_trips(15)
    assert [(x.status, x.note) for x in floor.alerts()] == [("open", "phoned the broker")]


@pytest.mark.parametrize(("accounts", "firms", "found"), [("1", "K", 1), ("123456789", "K", 1), ("123", "KL", 0)])
def test_a_run_is_a_ramp_only_if_one_account_or_broker_leads_it(accounts, firms, found):
    floor = Watched()
    for step in range(12):
        floor.quotes(28 + step * 0.4)
        floor.take("buy", 3000, accounts[step % len(accounts)], firms[step % len(firms)])
        floor.wait(30)
    assert [(alert.kind, alert.firm) for alert in floor.alerts()] == [("ramp", "K")] * found


@pytest.mark.parametrize(
    ("qty", "step", "seller", "found"),
    [(20_000, 0.1, "1", 1), (2000, 0.1, "1", 0), (20_000, 0, "1", 0), (20_000, 0.1, "2", 0)],
)
def test_a_spoof_needs_large_orders_a_move_and_the_same_account_trading_the_other_way(qty, step, seller, found):
    (floor := Watched()).quotes(28)
    for turn in range(1, 4):
        order = floor.enter("7001", "buy", "28.00", qty, account="1")
        floor.quotes(28 + turn * step)
        floor.do("K", Cancel(order))
    floor.take("sell", 3000, seller)
    assert [[each.what for each in alert.evidence] for alert in floor.alerts()] == [["cancel"] * 3 + ["trade"]] * found


def test_a_walked_bid_and_one_share_that_halts_the_stock_name_the_dealers_and_the_client():
    floor = Watched()
    for bid in (26, 22, 18, 13):
        floor.quotes(bid, "A")
        floor.quotes(bid, "B")
        floor.wait(60)
    floor.take("sell", 1, "9")
    assert floor.market.books["7001"].halts
    found = [(alert.kind, alert.firm, alert.account) for alert in floor.alerts()]
    assert found == [("quote_walk", "A", None), ("quote_walk", "B", None), ("thin_move", "K", "9")]


@pytest.mark.parametrize(("line_ppm", "found"), [(100_000, 1), (150_000, 0)])
def test_one_share_that_lifts_the_average_by_an_eighth_is_a_thin_move_only_over_an_attention_line(line_ppm, found):
    (floor := Watched(attention_short_ppm=line_ppm)).quotes(31)
    floor.take("buy", 1, "9")
    assert [(alert.firm, alert.account) for alert in floor.alerts("thin_move")] == [("K", "9")] * found


def test_quotes_that_move_together_on_news_and_a_halt_on_real_volume_raise_nothing():
    (floor := Watched()).do("OP", SendNotice("a takeover", "7001"))
    for bid in range(30, 46, 2):
        floor.quotes(bid)
    floor.take("buy", 8000, "9")
    assert floor.market.books["7001"].halts
    assert floor.alerts() == []


def test_the_dealer_that_leaves_the_others_is_named_and_not_the_one_that_stays():
    (floor := Watched()).quotes(32.5, "A")
    floor.quotes(27.6, "B")
    assert [(alert.firm, alert.figures[0].name) for alert in floor.alerts()] == [("A", "gap_ppm")]


@pytest.mark.parametrize(
    ("lots", "pause", "listing_day", "found"), [(7, 60, None, 1), (5, 60, None, 0), (5, 60, 2, 1), (7, 900, None, 0)]
)
def test_dumping_is_most_of_a_holding_in_a_short_time_and_less_in_a_new_listing(lots, pause, listing_day, found):
    floor = Watched(stocks=(replace(STOCKS[0], listing_day=listing_day), *STOCKS[1:]))
    for turn in range(10):
        floor.quotes(27.5, "A")
        floor.take("buy", lots * 1000, str(turn))
        floor.wait(pause)
    assert [(alert.kind, alert.firm) for alert in floor.alerts()] == [("dumping", "A")] * found


def test_sales_that_follow_the_alert_within_one_update_are_evidence_too():
    (floor := Watched()).quotes(28)
    for turn in range(10):
        floor.enter("7001", "buy", "28.20", 9000, account=str(turn))
    floor.quotes(27.7, "A", qty=90_000)
    [alert] = floor.alerts("dumping")
    assert [each.account for each in alert.evidence] == list("0123456789")
