"""A live venue, and a system clock that steps."""

import asyncio
import json
import os
import subprocess
import sys
import time

import pytest

from clickfill_protocol import AcceptClock, Refusal, Withdraw
from clickfill_protocol.terms.times import MINUTE, SECOND
from clickfill_server.gateway.listener import health
from clickfill_server.gateway.metrics import metrics_page
from clickfill_server.venue import clock
from tests.support.live import until
from tests.support.machines import DAY, HOUR, Machine
from tests.support.markets import at
from tests.support.venues import quote_all


@pytest.fixture
def machine(tmp_path, monkeypatch):
    (machine := Machine(tmp_path / "machine", "10:00:00")).install(monkeypatch.setattr)
    return machine


def is_open_at(live, text):
    live.venue.catch_up()
    return live.market.phase == "open" and at(text) <= live.market.at < at(text) + 2 * MINUTE


def page(live):
    status, text = health(live.venue, None)
    assert status == 200
    return text


async def test_a_step_of_the_real_system_clock_is_ignored(monkeypatch):
    real, system = time.time_ns, clock.SystemClock()
    monkeypatch.setattr(time, "time_ns", lambda: real() + 8 * HOUR * 10**9)
    assert abs(system.now() - real() // 1000) < MINUTE
    assert system.ahead_seconds == 8 * HOUR


@pytest.mark.parametrize(
    ("step", "said"),
    [(8 * HOUR, "8:00:00 ahead of"), (365 * DAY, "365 days, 0:00:00 ahead of"), (-HOUR, "1:00:00 behind")],
)
async def test_a_step_closes_nothing_and_is_reported(site, machine, caplog, step, said):
    async with site.served(None) as live:
        await quote_all(live)
        assert page(live) == "ok\n"
        machine.step(step)
        await live.enter("7001", "sell", "27.50", 1000)
        assert is_open_at(live, "10:00:00")
        machine.suspend(300)
        assert is_open_at(live, "10:05:00")
        assert page(live).startswith(f"ok\nclock: the system clock is {said} market time, and is ignored")
        assert float(metrics_page(live.venue)().partition("\nclickfill_clock_ahead_seconds ")[2].split()[0]) == step
        await until(lambda: f"is {said}" in caplog.text)
        machine.step(-step)
        await until(lambda: f"was {said}" in caplog.text)
        assert f"was {said} market time until 10:0" in page(live)
        assert len([record for record in caplog.records if said in record.message]) == 2
        machine.suspend(HOUR)
        assert page(live) == "ok\n"


async def test_drift_is_followed(site, machine):
    async with site.served(None) as live:
        for _ in range(300):
            machine.step(1)
            live.venue.catch_up()
        assert (is_open_at(live, "10:05:00"), page(live)) == (True, "ok\n")


async def test_a_machine_that_was_suspended_overnight_opens_the_next_day(site, machine):
    async with site.served(None) as live:
        machine.suspend(DAY)
        assert (is_open_at(live, "2026-05-26T10:00"), page(live)) == (True, "ok\n")


@pytest.mark.parametrize("step", [5, HOUR])
async def test_an_operator_accepts_a_correction_and_no_dealers_clock_pays(site, machine, step):
    async with site.served(None) as live:
        await quote_all(live)
        await live.do("A", Withdraw("7001"))
        due, operator = live.market.books["7001"].clocks["A", "requote"].due, await live.client("OP")
        with pytest.raises(Refusal, match="no step to accept"):
            await operator.send(AcceptClock(step))
        machine.step(step)
        await until(lambda: operator.clock_ahead_seconds == step)
        for firm, seen, refused in (("A", step, "operator"), ("OP", step + 60, f"is {step} s ahead")):
            with pytest.raises(Refusal, match=refused):
                await live.do(firm, AcceptClock(seen))
        await operator.send(AcceptClock(step))
        await until(lambda: not operator.clock_ahead_seconds)
        assert live.market.books["7001"].clocks["A", "requote"].due >= due + step * SECOND
        assert page(live) == "ok\n"
    async with site.served(None) as live:
        assert page(live) == "ok\n"


async def test_a_correction_can_be_accepted_with_clickfill_send(site, machine):
    async with site.served(None) as live:
        machine.step(HOUR)
        await asyncio.to_thread(
            subprocess.run,
            [sys.executable, "-m", "clickfill_tui", "send", live.url],
            input=json.dumps({"do": "accept_clock", "ahead_seconds": HOUR}).encode(),
            env={**os.environ, "CLICKFILL_TOKEN": site.tokens["OP"]},
            check=True,
        )
        assert is_open_at(live, "11:00:00")


async def test_after_a_correction_backwards_market_time_stands_still(site, machine):
    async with site.served(None) as live:
        machine.step(-HOUR)
        await live.do("OP", AcceptClock(-HOUR))
        stands_at = live.market.at
        machine.suspend(HOUR // 2)
        live.venue.catch_up()
        assert (live.market.at, "market time stands at" in page(live)) == (stands_at, True)
        machine.suspend(HOUR)
        assert is_open_at(live, "10:30:00")


async def test_a_practice_venue_has_no_clock_to_accept(live):
    with pytest.raises(Refusal, match="no step to accept"):
        await live.do("OP", AcceptClock(5))


@pytest.mark.parametrize("step", [8 * HOUR, -8 * HOUR])
async def test_a_restart_while_the_clock_is_wrong_keeps_the_time(site, machine, step):
    async with site.served(None):
        pass
    machine.suspend(300)
    machine.step(step)
    async with site.served(None) as live:
        assert (is_open_at(live, "10:05:00"), "is ignored" in page(live)) == (True, True)


@pytest.mark.parametrize("rebooted", [False, True])
async def test_a_restart_next_morning_opens_the_day(site, machine, rebooted):
    async with site.served(None):
        pass
    if rebooted:
        machine.reboot()
        machine.step(DAY)
    else:
        machine.suspend(DAY)
    async with site.served(None) as live:
        assert (is_open_at(live, "2026-05-26T10:00"), page(live)) == (True, "ok\n")


async def test_a_machine_that_boots_behind_the_journal_needs_no_operator_once_its_clock_is_set(site, machine):
    async with site.served(None):
        pass
    machine.reboot()
    machine.step(-365 * DAY)
    async with site.served(None) as live:
        assert "behind the journal" in page(live)
        machine.step(366 * DAY)
        assert (is_open_at(live, "2026-05-26T10:00"), page(live)) == (True, "ok\n")
        machine.step(8 * HOUR)
        assert is_open_at(live, "2026-05-26T10:00")


def test_a_standby_believes_only_a_journal_that_it_sees_moving(monkeypatch):
    def look(after, journal_time):
        passed[0] += after
        standby.follow(start + journal_time, passed[0])
        return standby.now() - start

    passed, start, beat = [0], at("10:00:00"), SECOND // 4
    monkeypatch.setattr(clock, "monotonic_time", lambda: passed[0])
    monkeypatch.setattr(clock, "system_time", lambda: at("18:00:00") + passed[0])
    standby = clock.SystemClock()
    look(0, 0)
    assert look(beat, beat) == beat
    # The serving server has stopped; then commits one old time; then this standby was frozen.
    assert look(20 * beat, beat) == 21 * beat
    assert look(beat, beat) == 22 * beat
    assert look(beat, 2 * beat) == 23 * beat
    assert look(40 * beat, 30 * beat) == 63 * beat
