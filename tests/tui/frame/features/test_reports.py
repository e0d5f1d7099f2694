import pytest

from tests.support.books import fill
from tests.support.desks import command, seated
from tests.support.live import until


@pytest.mark.long
async def test_a_desk_saves_its_firms_report_and_a_typo_is_caught_first(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    async with site.served("10:00:00") as live, seated(live, size=(80, 24)) as seat:
        await fill(live, "buy", "28.00", 1000, account="client-1")
        seat.bursts(*command("save"), *"trades")
        await until(lambda: "成交明細" in seat.text(), seat.text)
        seat.bursts("enter", "ctrl+u", *"115/13/25")
        await seat.sees("form", "From day: type a date")
        seat.bursts("ctrl+u", *"05-25", "tab", "tab", "right")
        await seat.sees("form", "Saves", "trades-A-20260525.csv")
        await seat.press("enter")
        await seat.sees("messages", "Saved")
    saved = (tmp_path / "trades-A-20260525.csv").read_text(encoding="utf-8-sig")
    assert (saved.startswith("date,time,id"), "28000.00" in saved, "client-1" in saved) == (True, True, False)
