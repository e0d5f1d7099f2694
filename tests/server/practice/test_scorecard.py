from msgspec.structs import replace

from clickfill_protocol import Click, Consent, Correct, FillPair, Withdraw
from clickfill_protocol.terms.scores import CostlyMoment, Score
from clickfill_protocol.terms.times import MINUTE
from clickfill_server.practice.sandbox.fair_value import FairValue, ValueRecord
from clickfill_server.practice.scorecard import Scorecard
from tests.support.markets import Floor, at, order, quote


def test_a_session_worked_out_by_hand():
    floor = Floor()
    card = Scorecard(floor.market, "A")

    def run(time, firm, command):
        for step in (lambda: floor.until(time), lambda: command and floor.do(firm, command)):
            seen = len(floor.updates)
            step()
            for update in floor.updates[seen:]:
                card.see(update)

    def enter(time, *terms):
        run(time, "K", order(*terms))
        return max(floor.market.orders)

    resting = enter("09:01:00", "7001", "sell", "27.90", 3000)
    run("09:01:04", "A", Click(resting))  # 0.30 under the midpoint of 28.20; the bid empties.
    run("09:01:24", "A", quote("7001", "26.00", "27.00"))
    run("09:01:30", "B", quote("7001", "26.50", "27.50"))  # The midpoint falls by 1.20.
    enter("09:02:00", "7014", "sell", "96.00", 1000)
    enter("09:02:00", "7014", "buy", "99.50", 1000)
    run("09:02:10", "A", FillPair("7014"))  # 3.50 a share, with tax of 298.
    run("09:07:00", "A", Withdraw("7014"))
    run("09:11:00", "A", None)
    # Two stocks for 600 seconds each; unquoted for 20 and 240, and off the best for the 240.
    assert replace(card.score(), skill=None, edge=0, risk=0) == Score(
        "A", 4400_00, -3600_00, 307_00, 1, -4507_00, 783_333, 800_000, 1, 0, 20_000, 10_000, 4000
    )
    assert card.debrief(card.score()).moments == (
        CostlyMoment(at("09:10:00"), "7014", 5000_00, "late_requote"),
        CostlyMoment(at("09:01:04"), "7001", 2700_00, None, "sell", 27_90, 3000),
    )


def test_the_score_counts_the_fair_value_later_and_charges_for_inventory():
    floor = Floor()
    floor.until("09:01:00")
    # 28.00 until 09:04, and then 27.00. A day's deviation is 4%.
    card = Scorecard(
        floor.market, "A", {"7001": FairValue(ValueRecord(at("09:00:00"), 4 * MINUTE, [28_00, 27_00], [], 40_000))}
    )

    def score_after(*steps):
        floor.updates.clear()
        for firm, command in steps:
            floor.do(firm, command)
            card.see(floor.updates[-1])
        return card.score()

    bought = score_after(("K", order("7001", "sell", "27.50", 2000)))
    # While the session runs, the future is not used.
    assert (bought.edge, card.score(final=True).edge) == (1000_00, -1000_00)
    floor.until("09:37:00")
    # A tenth of a day at half of 4% of 55,000 is 110. Selling the shares would cost 165 in tax, and the fee is 1.
    assert (card.score().risk, card.score().skill) == (275_00, -1276_00)
    assert (card.score().profit, card.score().luck) == (1399_00, 2400_00)
    assert score_after(("A", Correct(1, "change", price=1_00)), ("K", Consent(1))).edge == -1000_00


def watch(floor):
    """Dealer A's card, and a function that waits until a time, sends a command, and shows the card what happened."""
    card = Scorecard(floor.market, "A")

    def run(time, firm, command):
        floor.updates.clear()
        floor.until(time)
        floor.do(firm, command)
        for update in floor.updates:
            card.see(update)

    return card, run


def test_a_missed_opening_quote_is_timed_from_the_open():
    card, run = watch(Floor(start="08:55:00"))
    run("08:56:00", "A", Withdraw("7001"))
    run("09:00:45", "A", quote("7001", "27.50", "28.90"))
    assert (card.score().breaches, card.score().requote_ms) == (1, 45_000)


def test_the_chart_shows_a_requote_at_its_own_time_and_not_at_a_rivals_just_before():
    card, run = watch(Floor())
    run("09:02:00", "B", quote("7001", "27.50", "28.90", 5000))
    run("09:02:05", "A", quote("7001", "27.60", "28.80"))
    assert card.debrief(card.score()).path[:2] == (
        (at("09:01:00"), 28_20, 27_50, 28_90),
        (at("09:02:05"), 28_20, 27_60, 28_80),
    )
