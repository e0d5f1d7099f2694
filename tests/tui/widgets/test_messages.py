from types import SimpleNamespace

from clickfill_protocol import Withdraw
from clickfill_tui.widgets.messages import Messages
from clickfill_tui.widgets.palette import Palette
from tests.support.desks import seated


async def test_routine_fills_leave_a_warning_in_view_for_a_minute(live, monkeypatch):
    now = 0
    monkeypatch.setattr("clickfill_tui.widgets.messages.time", SimpleNamespace(monotonic=lambda: now))
    await live.do("B", Withdraw("7001"))
    async with seated(live) as seat:
        seat.app.desk.say("Look at this.", "warn")
        now = 59
        for qty in (100, 200, 300):
            await live.enter("7001", "sell", "27.50", qty)
        await seat.sees("messages", "Look at this.", "bought 300")
        now = 60
        await seat.sees("messages", "bought 200", "bought 300")


def test_a_day_of_routine_messages_pushes_no_warning_out_of_the_history():
    messages = Messages(Palette("dark", "red"))
    messages.say("09:00:00", "Look at this.", "warn")
    for number in range(1500):
        messages.say("09:00:01", f"Fill {number}", routine=True)
    texts = [line[1][0] for line in messages.history()]
    assert (texts[0], texts[-1]) == ("Fill 1499", "Look at this.")
