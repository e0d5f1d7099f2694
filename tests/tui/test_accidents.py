"""The accidents of terminals and hands, on each real desk on a pseudo-terminal. The server counts the commands."""

import asyncio
import random
import sys
import time

import pytest

from clickfill_protocol import Withdraw
from tests.support.keyboards import EVERY_SEQUENCE, PASTES, commit
from tests.support.terminal import Terminal

pytestmark = [pytest.mark.long, pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX pseudo-terminal")]
# The click is on the footer's first key, where a form then shows its Enter.
F12, CLICK = b"\x1b[24~", b"\x1b[<0;3;36M\x1b[<0;3;36m"


class Hands:
    """Pauses here are the user's and the link's, which are what is being tested."""

    def __init__(self, terminal, sent):
        self.terminal, self.sent, self.sees = terminal, sent, terminal.sees

    def do(self, *script):
        for step in script:
            if isinstance(step, bytes):
                self.terminal.writes(step)
            else:
                end = time.monotonic() + step
                self.terminal.waits(lambda end=end: time.monotonic() >= end)

    def hold(self, key, seconds=0.8):
        self.do(key, 0.3, *[key, 0.03] * int(seconds / 0.03))

    def has_sent(self, *verbs):
        """The help opens only once every key before it has been handled; a command is then answered, or on show."""
        self.do(1.3, b"\x1b[27u", b"\x1bOP")
        self.sees("The market keeps running")
        self.do(b"q")
        self.terminal.waits(lambda: "keeps running" not in self.terminal.text() and len(self.sent) >= len(verbs))
        assert [command.__struct_config__.tag for command in self.sent] == list(verbs)
        self.sent.clear()


async def at_desk(live, firm, play):
    """Every one-key action has something to act on."""
    await live.enter("7001", "sell", "27.90", 1000)
    await live.enter("7001", "buy", "28.80", 1000)
    await live.do("A", Withdraw("7014"))
    live.venue.clock.speed, sent, execute = 0, [], live.venue.execute
    live.venue.execute = lambda user, actor, command, *rest: (
        sent.append(command),
        execute(user, actor, command, *rest),
    )

    def run():
        with Terminal("connect", live.url, env={"CLICKFILL_TOKEN": live.tokens[firm]}) as terminal:
            terminal.sees("Commands", "7001")
            play(Hands(terminal, sent))

    await asyncio.to_thread(run)


@pytest.mark.parametrize(
    ("firm", "first", "deliberate", "verbs"),
    [
        ("A", b"", [F12], ["kill_switch"]),
        ("K", b"\t\t\x1b[B", [b"b", b"\r"], ["order"]),
        ("OP", b"", [b"<"], ["speed"]),
        ("V", b"", [b"f"], []),
    ],
)
async def test_no_sequence_split_at_any_byte_sends_a_command(live, firm, first, deliberate, verbs):
    splits = [(sequence[:at], sequence[at:]) for sequence in EVERY_SEQUENCE for at in range(1, len(sequence))]
    (rng := random.Random(firm)).shuffle(splits)
    pauses = [1, *[0.15] * 20]

    def play(hands):
        hands.do(first, *PASTES, 0.05)
        for number, (start, end) in enumerate(splits):
            slow = pauses[number] if number < len(pauses) else 0.07 if start == b"\x1b" and rng.random() < 0.3 else 0
            hands.do(start, slow, end)
        hands.has_sent()
        hands.do(*deliberate)
        hands.has_sent(*verbs)

    await at_desk(live, firm, play)


async def test_a_dealers_held_key_sends_one_command_and_a_capital_asks_first(live):
    def play(hands):
        for key in (b"[", b"r", b"\x1b[15;2~"):
            hands.hold(key, 0.3)
        hands.has_sent("quote", "quote", "quote")
        for capital, question in ((b"W", "Withdraw the quote in"), (b"K", "Throw the kill switch?")):
            hands.do(capital, b"\r")
            hands.sees(question, "Too soon")
            hands.do(b"\x1b[27u")
        hands.do(b"F")
        hands.sees("Is Caps Lock on?")
        hands.has_sent()
        hands.hold(F12)
        hands.do(b"R")
        hands.sees("Requote 2 stocks?")
        hands.has_sent("kill_switch")

    await at_desk(live, "A", play)


async def test_a_broker_who_holds_enter_sells_once_and_a_double_click_only_opens_the_ticket(live):
    def play(hands):
        hands.do(b"s", b"2", b"8")
        hands.hold(b"\r")
        hands.has_sent("order")
        hands.hold(b"\r")
        hands.sees("BUY 7001")
        hands.has_sent()
        hands.do(1.5, CLICK, 0.15, CLICK)
        hands.sees("BUY 7001")
        hands.has_sent()

    await at_desk(live, "K", play)


async def test_a_field_gets_what_is_composed_pasted_or_repeated_and_outlasts_a_split_arrow(live):
    text = "市場很熱鬧" * 8

    def play(hands):
        hands.do(b"n", commit(text), b"\x1b", 0.25, b"[C", b"pasted \r", 0.05, b"0", 0.03, b"0", 0.03, b"0", b"\r")
        hands.sees("Send a notice to all desks?")
        hands.do(0.8, b"\r")
        hands.has_sent("notice")

    await at_desk(live, "OP", play)
    assert live.market.notices[-1].text == f"{text}pasted 000"


def test_the_key_check_says_what_each_key_is():
    with Terminal("keys") as terminal:
        terminal.sees("Press any key")
        for sent, *shown in (
            # First, since a letter within a few milliseconds of it would be the rest of it.
            (b"fax 7001", "text fax 7001"),
            (b"\x1b[20~", "ESC[20~", "F9", "Fill"),
            (b"\x1b[28~", "F15", "numbers its shifted F keys"),
            (b"\x1b[?62;4c", "ESC[?62;4c", "no key"),
            (b"ff", "held: nothing more"),
            (b"K", "Kill switch (asks first)"),
        ):
            terminal.writes(sent)
            terminal.sees(*shown)
        terminal.writes(b"\x03")
        assert terminal.ends() == 0
