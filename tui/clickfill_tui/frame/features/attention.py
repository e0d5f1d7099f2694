"""Attention and disposition on every desk: the news of them, and for dealers and operators a view of what is near."""

from clickfill_protocol.terms.attention import AttentionEvent
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.messages import Update
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.screen.layout import Fixed, Layout, Page, across, down
from clickfill_tui.language.attention import attention_news
from clickfill_tui.panels.nearing import Nearing
from clickfill_tui.panels.thresholds import Month, Thresholds


class AttentionNews(Extension):
    """A dealer is told only of its own stocks."""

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


def attention_page(desk: Desk, nearing: Nearing, in_sight: tuple[Layout, Layout] | None = None) -> Page:
    """`in_sight` is what the desk shows in every view: usually, and on a small terminal."""
    lines, month = (panel(desk.palette, desk.client, desk.selected) for panel in (Thresholds, Month))
    usual = across((nearing, 61), (down((lines, Fixed(9)), (month, 1)), 58))
    if not in_sight:
        compact = down((nearing, 1), (across((lines, Fixed(44)), (month, 1)), Fixed(8)))
        return Page(Phrase("Attention"), usual, nearing, compact)
    compact = down((across((nearing, 1), (lines, Fixed(39))), Fixed(8)), (in_sight[1], 1))
    return Page(Phrase("Attention"), down((usual, 2), (in_sight[0], 1)), nearing, compact)
