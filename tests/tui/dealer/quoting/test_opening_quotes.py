import pytest

from tests.support.desks import mine, seated
from tests.support.live import live_venue, until


async def test_opening_quotes_from_the_previous_averages():
    async with live_venue("08:45:00", quotes=()) as live, seated(live) as seat:
        await seat.sees("clocks", "Still unquoted (2)", "OPENING 7001", "OPENING 7014")
        await seat.press("o", "enter")
        await seat.sees("clocks", "no quote to restore")
        live.jump("09:00:00")
        assert mine(live, "7001") == [(27_40, 3000), (28_60, 3000)]
        assert "A" not in {breach.dealer for breach in live.market.breaches}


@pytest.mark.platform
@pytest.mark.parametrize(
    ("second_row", "outcome"),
    [("7014,95,99,", None), ("7014,90,99,", "7014 spread is 9.10%"), ("7014,abc,99,", "q.csv, row 3, column 報買價")],
)
async def test_opening_quotes_from_a_file_go_whole_or_not_at_all(tmp_path, monkeypatch, second_row, outcome):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "q.csv").write_text(f"代號,報買價,報賣價,報買量\n7001,27.5,28,5000\n{second_row}\n", encoding="cp950")
    async with live_venue("08:45:00", quotes=()) as live, seated(live) as seat:
        seat.bursts("o", "tab", *"q.csv", "enter")
        if outcome:
            await seat.sees("messages", "Nothing quoted", outcome)
            assert mine(live, "7001") == [None, None]
        else:
            await seat.confirms("Quote 2 stocks?")
            await until(lambda: mine(live, "7001") == [(27_50, 5000), (28_00, 3000)])


async def test_a_column_of_sizes_that_was_not_read_is_named_before_the_quotes_go(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "q.csv").write_text("code,bid,ask,lots\n7001,27.5,28,9\n", encoding="utf-8")
    async with live_venue("08:45:00", quotes=()) as live, seated(live) as seat:
        seat.bursts("o", "tab", *"q.csv", "enter")
        await seat.confirms("did not use the column lots")
        await until(lambda: mine(live, "7001") == [(27_50, 3000), (28_00, 3000)])


async def test_a_file_that_is_read_late_does_not_replace_a_form_opened_meanwhile(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "q.csv").write_text("code,bid,ask\n7001,27.5,28\n", encoding="utf-8")
    async with live_venue("08:45:00", quotes=()) as live, seated(live) as seat:
        seat.bursts("o", "tab", *"q.csv", "enter", "e")
        await seat.sees("messages", "Nothing quoted: another form was opened")
        await seat.sees("form", "Quote 7001")
