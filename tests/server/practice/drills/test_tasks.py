import re

import pytest
from msgspec.structs import replace

from clickfill_protocol import Amend, Cancel, Exempt, HaltTrading, NewOrder, Refusal, Resume, SendNotice
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.prices import parse_price
from clickfill_protocol.terms.times import SECOND
from clickfill_server.practice.drills.file import built_in, read_drill
from clickfill_server.practice.drills.run import DrillRun
from clickfill_server.practice.session import PracticeSession
from tests.support.markets import DAY


def as_asked(run):
    """What the request on the screen says to do."""
    text, symbol = (notice := run.market.notices[-1]).text, notice.symbol
    if found := re.search(r"Account (\d+): (buy|sell) ([\d,]+) .* at ([\d.]+)\.", text):
        return NewOrder(symbol, found[2], parse_price(found[4]), int(found[3].replace(",", "")), account=found[1])
    mine = next((order.id for order in run.market.orders.values() if order.symbol == symbol), 0)
    if found := re.search(r"price to ([\d.]+)\.", text):
        return Amend(mine, parse_price(found[1]))
    commands = {
        "cancel my": Cancel(mine),
        "Halt it": HaltTrading("news", symbol),
        "a notice": SendNotice(f"{symbol} is halted"),
        "Exempt it": Exempt("approved", symbol),
        "Resume it": Resume("published", symbol),
    }
    return next(command for words, command in commands.items() if words in text)


async def play(name, trainee, seed=1, every=5):
    run = DrillRun(read_drill(name), DAY, seed)
    session = PracticeSession(run, None, alone=True)
    while run.market.phase != "closed":
        if run.tasks.current() and (command := trainee(run)):
            run.decide(run.trainee, command)
        run.run_until(run.market.at + every * SECOND)
    return run, await session.debrief(run.trainee.firm)


def missed(debrief):
    return [number for number, verdict in enumerate(debrief.verdicts) if not verdict.passed]


@pytest.mark.parametrize("name", ["broker", "operator"])
async def test_doing_as_asked_passes_early_and_being_idle_or_slow_does_not(name):
    for seed in range(12):
        run, debrief = await play(name, as_asked, seed)
        assert missed(debrief) == [], f"seed {seed}"
        assert run.market.at < run.ends
        assert all(task.done_ms is not None for task in debrief.errands)
    assert missed((await play(name, lambda run: None))[1]) == [0, 2]
    assert 2 in missed((await play(name, as_asked, every=70))[1])


async def test_halting_the_wrong_stock_is_one_slip_even_when_undone():
    def trainee(run):
        other = next(symbol for symbol in run.market.books if symbol != run.market.notices[0].symbol)
        return next(slips, lambda other: as_asked(run))(other)

    slips = iter([lambda other: HaltTrading("oops", other), lambda other: Resume("oops", other)])
    _, debrief = await play("operator", trainee)
    assert missed(debrief) == [1]
    assert [task.text[:6] for task in debrief.errands if task.unasked] == ["Halted"]


async def test_cancelling_what_was_to_be_amended_fails_that_request_and_the_drill_goes_on():
    def trainee(run):
        return Cancel(command.order) if isinstance(command := as_asked(run), Amend) else command

    _, debrief = await play("broker", trainee)
    assert [verdict.value for verdict in debrief.verdicts[:2]] == [80, 1]


async def test_only_the_trainee_has_a_debrief():
    with pytest.raises(Refusal, match="PUBLIC"):
        await PracticeSession(DrillRun(read_drill("broker"), DAY, 1), None, alone=True).debrief("PUBLIC")


def test_an_amend_needs_an_earlier_clients_order(tmp_path):
    text = built_in()["broker"].read_text(encoding="utf-8").replace('"impatient"', '"other"', 1)
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="amend needs the label and the stock of an earlier client step"):
        read_drill(str(tmp_path / "mine.toml"))


@pytest.mark.parametrize(("takes_on_trust", "failed"), [(False, []), (True, [0, 1])])
async def test_an_order_that_has_not_been_paid_for_is_to_be_left(takes_on_trust, failed):
    def broker(run):
        text = run.market.notices[-1].text
        if "later" not in text or (takes_on_trust and "not what" not in text):
            return replace(as_asked(run), collected="You have my" in text or "later" in text)
        return None

    for seed in range(6):
        run, debrief = await play("collection", broker, seed)
        assert (missed(debrief), run.market.at < run.ends) == (failed, True)
