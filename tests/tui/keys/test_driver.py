"""What the desk asks of a real terminal."""

import asyncio
import sys
import time

import pytest

from clickfill_tui.keys.link_check import ANSWER, QUESTION
from tests.support.terminal import Terminal

pytestmark = [pytest.mark.long, pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX pseudo-terminal")]


@pytest.mark.parametrize(
    ("env", "asked"),
    [
        ({}, True),
        ({"TERM_PROGRAM": "iTerm.app"}, False),
        ({"LC_TERMINAL": "iTerm2"}, False),
        ({"TEXTUAL_DISABLE_KITTY_KEY": "1"}, False),
        ({"LC_TERMINAL": "iTerm2", "TEXTUAL_DISABLE_KITTY_KEY": "0"}, True),
    ],
)
def test_the_kitty_protocol_is_not_asked_of_iterm2_unless_the_user_says_so(env, asked):
    with Terminal("keys", env=env) as terminal:
        terminal.sees("Press any key")
        assert [request in terminal.written for request in (b"\x1b[>25u", b"\x1b[=2;2u")] == [asked, asked]


async def test_keys_held_up_by_a_stalled_terminal_fill_nothing(live):
    await live.enter("7001", "sell", "27.60", 1000)

    def run():
        with Terminal("connect", live.url, env={"CLICKFILL_TOKEN": live.tokens["A"]}) as terminal:
            answered = 0

            def awaits_question():
                terminal.waits(lambda: terminal.written.count(QUESTION.encode()) > answered)

            def answers(count):
                nonlocal answered
                for _ in range(count):
                    awaits_question()
                    terminal.writes(ANSWER)
                    answered += 1

            terminal.sees("shares of")
            answers(2)
            since = time.monotonic()
            terminal.waits(lambda: time.monotonic() - since > 2.5)
            terminal.writes(b" f" + ANSWER)
            answered += 1
            terminal.sees("came late")
            assert not live.market.fills
            while not live.market.fills:
                assert answered < 100, terminal.text()
                answers(6)
                terminal.writes(b"f")
                answers(1)

    await asyncio.to_thread(run)
