import json
from datetime import date

from clickfill_server.venue.calendar import ONE_DAY, Calendar
from tests.support.markets import real_data


def test_the_calendar_agrees_with_the_exchanges_list():
    listed = json.loads(real_data("holidays-2026.json").read_text(encoding="utf-8"))
    closed = {
        date(2026, int(row["Date"][3:5]), int(row["Date"][5:]))
        for row in listed
        if not any(word in row["Name"] for word in ("開始交易", "最後交易"))
    }
    year, calendar = [date(2026, 1, 1) + n * ONE_DAY for n in range(365)], Calendar()
    assert [day for day in year if calendar.trades_on(day)] == [d for d in year if d.weekday() < 5 and d not in closed]
