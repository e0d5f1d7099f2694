from tests.support.markets import quote


async def test_the_narrowest_and_the_steadiest_quotes_rank_first(site):
    async with site.served("08:40:00") as live:
        await live.do("A", quote("7001", "24.75", "25.25"))
        await live.do("B", quote("7001", "24.50", "25.50"))
        live.jump("10:00:00")
        await live.do("A", quote("7001", "25.25", "25.75"))
        await live.do("B", quote("7001", "24.75", "25.75"))
        live.jump("15:00:00")
    columns = ("stock_spread_rank", "stock_stability_pct", "stock_stability_rank")
    ranked = {row["dealer"]: tuple(row[column] for column in columns) for row in site.report("assessment")}
    assert ranked == {"A": (1, "2.0000", 2), "B": (2, "1.0000", 1), "C": (None, None, None)}
