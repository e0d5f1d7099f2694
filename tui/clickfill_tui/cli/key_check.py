"""`clickfill keys`: what the terminal sent for each key, and what a desk would make of it."""

import re
from collections import deque

from textual import events
from textual.app import App, ComposeResult

from clickfill_protocol.translation import _
from clickfill_tui.keys.actions import ACTIONS_BY_ROLE
from clickfill_tui.keys.driver import reading_driver
from clickfill_tui.keys.keymap import Keymap, key_name
from clickfill_tui.keys.reader import CUT_SHORT, NOT_ESCAPE
from clickfill_tui.language.spans import Span
from clickfill_tui.settings.preferences import Preferences
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table
from clickfill_tui.widgets.text_box import is_held

_ROWS_KEPT = 200
# Long enough for a lone ESC to have been recognised as a key.
_KEY_WAIT_SECONDS = 0.2
_NOT_KEYS = re.compile(rb"(\x1b\[(<[\d;]+[Mm]|[IO]|\?[\d;]+\$y|[\d;]+:3[^\x1b]*|574[45]\d[\d;:]*u))+")


class KeyCheck(App[None], inherit_bindings=False):
    """The app that lists each key pressed: its bytes, its name and its action."""

    CSS = "#keys { height: 1fr; }"
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, role: str, prefs: Preferences) -> None:
        super().__init__(driver_class=reading_driver(self._on_bytes))
        palette = Palette(prefs.theme, prefs.up)
        self.register_theme(palette.theme)
        self.theme, self._role, self._keys = palette.name, role, Keymap(ACTIONS_BY_ROLE[role], prefs.keys)
        self._table: Table[int] = Table(palette, "keys", has_cursor=False)
        self._table.lit = True
        self._rows: deque[Row] = deque(maxlen=_ROWS_KEPT)
        self._sent = b""

    def compose(self) -> ComposeResult:
        yield self._table

    def on_resize(self) -> None:
        self.call_after_refresh(self._paint)

    def _on_bytes(self, data: bytes) -> None:
        self.call_later(self._note_bytes, data)

    def _note_bytes(self, data: bytes) -> None:
        # The mouse, the focus, a key's release and the answers to Textual's questions would crowd the keys out.
        if not _NOT_KEYS.fullmatch(data):
            sent = self._sent = self._sent + data
            self.set_timer(_KEY_WAIT_SECONDS, lambda: self._show_if_no_key(sent))

    def _show_if_no_key(self, sent: bytes) -> None:
        if self._sent is sent:
            self._add(_("no key"), _nothing())

    def on_paste(self, event: events.Paste) -> None:
        self._add(f"{_('text')} {event.text}", (_("Typed into a field, and nothing elsewhere"), "dim"))

    def on_key(self, event: events.Key) -> None:
        event.prevent_default()
        if event.key == "ctrl+c":
            self.exit()
        elif event.key != NOT_ESCAPE:
            self._add(_("no key") if event.key == CUT_SHORT else key_name(event.key), self._outcome(event))

    def _outcome(self, event: events.Key) -> Span:
        if not (action := self._keys.find(event.key, event.character)):
            if event.key in list("123456789"):
                return (_("Show that view"), "")
            return (why, "warn") if (why := self._keys.explain_unbound_key(event.key)) else _nothing()
        if is_held(event) and not action.repeats:
            return (_("held: nothing more"), "dim")
        asks = f" ({_('asks first')})" if self._keys.asks_first(action, event.key) else ""
        return (f"{_(action.label)}{asks}", "warn bold" if action.trades else "")

    def _add(self, read_as: str, outcome: Span) -> None:
        sent, self._sent = repr(self._sent.decode("utf-8", "backslashreplace"))[1:-1], b""
        self._rows.appendleft(Row([(sent.replace("\\x1b", "ESC"), "dim"), (read_as, "key")], rest=[outcome]))
        self._paint()

    def _paint(self) -> None:
        columns = (
            Column(_("Terminal sent"), 16, right=False, grow=8),
            Column(_("Read as"), 16, right=False),
            Column(_("On the desk"), 12, right=False),
        )
        title = [(_("Key check"), ""), (f" {_(self._role)}", "")]
        above = [[(f" {_('Press any key. Nothing is sent. Ctrl+C leaves.')}", "warn")]]
        self._table.fill(title, columns, range(len(self._rows)), self._rows.__getitem__, above=above)


def _nothing() -> Span:
    return (_("nothing"), "dim")
