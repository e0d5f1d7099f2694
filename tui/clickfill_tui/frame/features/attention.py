"""Messages about attention and disposition, and the page that shows which stocks are close to either.

Attention is the exchange's public warning about unusual prices. Disposition is the stricter measure that can follow,
under which cash or shares must be collected before an order.
"""

from clickfill_protocol.terms.attention import AttentionEvent
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.messages import Update
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.screen.layout import Fixed, Layout, Page, across, down
from clickfill_tui.language.attention import attention_news
from clickfill_tui.panels.nearing import NearThresholds
from clickfill_tui.panels.thresholds import MonthChart, Thresholds


class AttentionNews(Extension):
    """A desk extension that announces attention and disposition. A dealer hears only of its own stocks."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def see(self, update: Update) -> None:
        client = self._desk.client
        for event in update.events:
            if isinstance(event, AttentionEvent):
                symbol, text = attention_news(client.market, event)
                book = client.market.books.get(symbol)
                if client.role != "dealer" or (book and client.firm in book.quotes):
                    self._desk.say(text, "warn")


def attention_page(desk: Desk, nearing: NearThresholds, always_shown: tuple[Layout, Layout] | None = None) -> Page:
    """Return the Attention page. `always_shown` is what every page of the desk shows: its usual and compact layout."""
    lines, month = (panel(desk.palette, desk.client, desk.selected) for panel in (Thresholds, MonthChart))
    usual = across((nearing, 61), (down((lines, Fixed(9)), (month, 1)), 58))
    if not always_shown:
        compact = down((nearing, 1), (across((lines, Fixed(44)), (month, 1)), Fixed(8)))
        return Page(Phrase("Attention"), usual, nearing, compact)
    compact = down((across((nearing, 1), (lines, Fixed(39))), Fixed(8)), (always_shown[1], 1))
    return Page(Phrase("Attention"), down((usual, 2), (always_shown[0], 1)), nearing, compact)
