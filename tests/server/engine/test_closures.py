import pytest

from clickfill_protocol import CloseDay, Diagnose, HaltTrading, OpenIncident, Resume, SendNotice
from clickfill_protocol.terms.closures import Incident
from clickfill_protocol.terms.times import format_time
from tests.support.markets import Floor, at
from tests.support.register import entries


def with_fault(minutes_ago=0):
    floor = Floor("10:00:00")
    floor.do("OP", OpenIncident("matching is slow", minutes_ago))
    return floor


def stages(floor, which):
    [(own,)] = entries(floor.market, Incident, which)
    return [f"{each.stage} {format_time(each.due)[:5]}" for each in own]


def test_a_fault_is_announced_diagnosed_and_halted_each_by_its_deadline():
    floor = with_fault()
    assert stages(floor, "owed") == ["announce 10:20", "diagnose 11:00", "halt 11:20"]
    for minute in ("10:20", "10:30", "10:40", "10:50", "11:00"):
        floor.until(minute)
        floor.do("OP", SendNotice("still looking"))
    assert stages(floor, "owed") == ["diagnose 11:00", "progress 11:10", "halt 11:20"]
    floor.do("OP", Diagnose("a full disk"))
    floor.until("11:05")
    floor.do("OP", HaltTrading("to replace it"))
    assert (stages(floor, "owed"), stages(floor, "missed")) == (["progress 11:15"], [])


def test_a_missed_deadline_is_only_recorded():
    floor = with_fault()
    floor.engine.advance(at("10:20") + 1)
    assert stages(floor, "missed") == ["announce 10:20"]
    floor.until("11:20:01")
    progress = [f"progress {minute}" for minute in ("10:30", "10:40", "10:50", "11:00", "11:10", "11:20")]
    assert sorted(stages(floor, "missed")) == ["announce 10:20", "diagnose 11:00", "halt 11:20", *progress]
    floor.enter("7001", "buy", "28.90", 1000)
    assert (len(floor.market.fills), floor.breaches()) == (1, [])


def test_a_fault_confirmed_earlier_has_used_up_its_time():
    assert stages(with_fault(20), "missed") == []
    floor = with_fault(21)
    assert (stages(floor, "missed"), stages(floor, "owed")[0]) == (["announce 09:59"], "progress 10:09")


@pytest.mark.parametrize(
    "ending", [[Resume("mended")], [HaltTrading("fault"), Resume("mended")], [CloseDay("not mended")]], ids=repr
)
def test_resuming_or_closing_the_day_ends_it(ending):
    floor = with_fault()
    for command in ending:
        floor.do("OP", command)
    floor.until("14:00")
    assert entries(floor.market, Incident, "ended_at", "owed", "missed") == [(at("10:00"), (), ())]


def test_resuming_one_stock_does_not():
    floor = with_fault()
    floor.do("OP", HaltTrading("odd", "7001"))
    floor.do("OP", Resume("fine", "7001"))
    assert stages(floor, "owed")[0] == "announce 10:20"


def test_what_is_refused():
    floor = Floor("10:00:00")
    assert floor.refusal("OP", Diagnose("x")).code == "no_incident"
    assert floor.refusal("OP", OpenIncident("x", 601)).code == "bad_day"
    assert floor.refusal("A", OpenIncident("x")).code == "not_permitted"
    floor.do("OP", OpenIncident("x"))
    assert floor.refusal("OP", OpenIncident("y")).code == "incident_open"
    assert floor.refusal("K", Diagnose("x")).code == "not_permitted"
    floor.until("15:00")
    assert floor.refusal("OP", OpenIncident("y")).code == "market_closed"
