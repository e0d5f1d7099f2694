"""A dealer's view of how near its stocks are to attention, a disposition or a halt."""

from clickfill_tui.frame.attention import AttentionNews, attention_page
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.layout import Fixed, Layout, across, down
from clickfill_tui.panels.nearing import Nearing


def watch_attention(desk: Desk, orders: Layout, clocks: Layout) -> None:
    """The view comes last, so that one which awaits an answer has the number key."""
    in_sight = (across((orders, 1), (clocks, 1)), down((orders, 1), (clocks, Fixed(3))))
    page = attention_page(desk, Nearing(desk.palette, desk.client, desk.stocks), in_sight)
    desk.occasional["attention"] = (page, lambda: True)
    desk.extend(AttentionNews(desk))
