from clickfill_tui.panels.chart import day_chart_data, draw
from tests.support.desks import seated
from tests.support.markets import Floor, quote


def drawn(floor):
    book = floor.market.books["7001"]
    return ["".join(text for text, _ in line) for line in draw(day_chart_data(book, floor.market.at), 60, 12)]


def test_an_ordinary_day_fills_the_height_with_no_halt_line():
    floor = Floor()
    floor.enter("7001", "sell", "27.50", 2000)
    floor.until("09:02:00")
    floor.enter("7001", "buy", "28.90", 500)
    lines = drawn(floor)
    assert lines[0].endswith("last 28.90")
    assert lines[8].endswith(" 27.50")
    assert lines[9].endswith("vol 2,000")
    assert "halt" not in "".join(lines)


def test_only_the_halt_line_that_is_near_comes_in():
    floor = Floor()
    for dealer in floor.market.books["7001"].quotes:
        floor.do(dealer, quote("7001", "36.50", "37.00"))
    floor.enter("7001", "buy", "37.00", 1000)
    assert [line.split()[-2:] for line in drawn(floor) if "halt" in line] == [["halt", "42.00"]]


async def test_a_dealer_sees_its_own_quotes_and_fills_even_after_a_restart(live):
    await live.enter("7001", "sell", "27.50", 1000)
    live.jump(120)
    async with seated(live) as seat:
        await seat.press("3")
        await live.enter("7001", "buy", "28.90", 1000)
        await live.do("A", quote("7001", "27.60", "28.80"))
        await seat.sees("chart", "my bid 27.60", "my ask 28.80", "B", "S", "vol 1,000")
