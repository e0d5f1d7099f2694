from clickfill_tui.settings import home
from tests.support.desks import seated
from tests.support.live import until


async def test_a_click_on_its_heading_closes_a_sheet_or_a_list_and_leaving_asks(site, monkeypatch):
    monkeypatch.setattr(home, "_guest", True)
    async with site.served("09:10:00") as live, seated(live) as seat:
        for key, heading in (("?", "#sheet Label"), ("/", "#choices")):
            await seat.press(key)
            await until(lambda: "[x]" in seat.text(), seat.text)
            await seat.pilot.click(heading, offset=(2, 0))
            await until(lambda: "[x]" not in seat.text(), seat.text)
        await seat.press("q")
        await seat.sees("form", "Leave the workstation?")
