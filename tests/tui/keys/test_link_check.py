"""Keys and clicks that a link delivers late."""

import time

import pytest
from textual import events

from clickfill_protocol import Amend
from clickfill_tui.keys.link_check import ANSWER, LATE_CLICK, LinkCheck
from clickfill_tui.keys.reader import KeyReader
from clickfill_tui.widgets.text_box import KeyPress
from tests.support.desks import command, seated
from tests.support.live import until

CLICK = b"\x1b[<0;3;36M\x1b[<0;3;36m"


class Link:
    """A terminal at the end of a link, with time in the test's hands."""

    def __init__(self, round_trip=0.0, **options):
        self.now, self.asked, self._round_trip = 0.0, [], round_trip
        self._check = LinkCheck(KeyReader(), lambda: self.asked.append(self.now), **options)

    def runs(self, seconds, *, stalled=False):
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            self._check.idle(self.now)
            if self.asked and not stalled and self.now >= self.asked[0] + self._round_trip:
                self.asked.pop(0)
                self._check.feed(ANSWER, self.now)
        return self

    def delivers(self, data):
        """Return the keys' names, with a star on those that are late."""
        return [
            each.key + "*" * (self.now > each.expires) if isinstance(each, KeyPress) else type(each)
            for each in self._check.feed(data, self.now)
        ]


@pytest.mark.parametrize("round_trip", [0, 0.3, 0.8])
def test_a_steady_link_is_never_late_however_distant(round_trip):
    link = Link(round_trip)
    assert {key for _ in range(20) for key in link.runs(0.9).delivers(b"f")} == {"f"}
    assert link.delivers(CLICK) == [events.MouseDown, events.MouseUp]


@pytest.mark.parametrize("seconds", [1.2, 10])
@pytest.mark.parametrize("held_back", [b" f" + ANSWER, ANSWER + b" f", b" " + ANSWER + b"f"])
def test_keys_are_late_after_a_stall_and_until_the_new_screen_has_been_seen(held_back, seconds):
    link = Link().runs(2).runs(seconds, stalled=True)
    link.asked.clear()
    assert link.delivers(held_back + CLICK) == ["space*", "f*", LATE_CLICK]
    assert link.runs(0.3).delivers(b"p") == ["p*"]
    assert link.runs(0.5).delivers(b"f") == ["f"]


def test_a_lost_answer_does_not_stop_trading_for_good():
    link = Link().runs(2).runs(5, stalled=True)
    link.asked.clear()
    assert link.delivers(b"f") == ["f*"]
    assert link.runs(2).delivers(b"f") == ["f"]


def test_a_terminal_that_never_answers_is_asked_once_and_trades():
    link = Link().runs(5, stalled=True)
    assert (link.delivers(b"f"), len(link.runs(5, stalled=True).asked)) == (["f"], 1)


def test_an_answer_right_after_esc_does_not_swallow_it():
    link = Link().runs(1)
    assert link.delivers(b"\x1b" + ANSWER) == []
    assert [stroke.key for stroke in link._check.idle(link.now + 0.06)] == ["escape"]


def test_behind_a_relay_a_key_that_comes_with_another_is_late():
    assert Link(relayed=True).runs(2).delivers(b" f") == ["space", "f*"]
    assert Link().runs(2).delivers(b" f") == ["space", "f"]


def test_a_desk_that_opens_by_itself_waits_to_be_seen():
    link = Link(opening_seconds=1.5)
    assert [link.runs(1).delivers(b"f") for _ in range(2)] == [["f*"], ["f"]]


def press_late(seat, key):
    stroke = KeyPress(key, key if len(key) == 1 else None)
    stroke.expires = time.monotonic() - 1
    seat.app.post_message(stroke)


@pytest.mark.parametrize(
    ("firm", "before", "key"),
    [
        ("A", [], "f"),
        ("A", [], "-"),
        ("A", command("fill")[:-1], "enter"),
        ("K", ["tab", "tab", "down"], "c"),
        ("K", ["b"], "enter"),
        ("OP", ["n", "a"], "enter"),
    ],
)
async def test_each_desk_drops_a_late_key_and_says_so(live, firm, before, key):
    await live.enter("7001", "sell", "27.60", 1000)
    async with seated(live, firm) as seat:
        await seat.press(*before)
        seq = live.market.seq
        press_late(seat, key)
        await until(lambda: "came late" in seat.text(), seat.text)
        assert (seat.app.desk.sender.pending, live.market.seq) == (0, seq)


async def test_the_kill_switch_works_however_late(live):
    async with seated(live) as seat:
        press_late(seat, "f12")
        await until(lambda: live.market.dealers["A"].safety.killed)


async def test_a_key_that_is_in_time_does_not_fill_at_a_price_that_its_screen_had_not_shown(live):
    order = await live.enter("7001", "sell", "27.60", 1000)
    async with seated(live) as seat:
        stroke = KeyPress("f", "f")
        stroke.screen_at = time.monotonic()
        await live.do("K", Amend(order, price=28_00))
        await seat.sees("preview", "at 28.00")
        await seat.rests()
        seat.app.post_message(stroke)
        await seat.sees("messages", "it changed just as you pressed")
        assert not live.market.fills
