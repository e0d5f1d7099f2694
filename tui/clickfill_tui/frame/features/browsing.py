"""The actions that every desk has: moving about, finding stocks, and the user's preferences."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, get_args

from rich.cells import cell_len

from clickfill_protocol import translation
from clickfill_protocol.translation import Language, _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.screen.help import help_sheet
from clickfill_tui.keys.actions import CommonAction, Offers
from clickfill_tui.keys.keymap import key_name
from clickfill_tui.settings.preferences import Filter, Scheme
from clickfill_tui.widgets.picker import Choice, Picker
from clickfill_tui.widgets.sheet import sheet_of_lines
from clickfill_tui.widgets.table import Column, Table

T = TypeVar("T")
_ALL_THE_WAY = 10**9


def after(current: T, options: "list[T] | tuple[T, ...]", step: int = 1) -> T:
    return options[(options.index(current) + step) % len(options)] if current in options else options[0]


class Browsing:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._prefs = desk, desk.prefs

    def _lit(self) -> Table[Any]:
        return self._desk.lit()

    def offers(self) -> Offers:
        return {
            CommonAction.UP: self.do_up,
            CommonAction.DOWN: self.do_down,
            CommonAction.PAGE_UP: self.do_page_up,
            CommonAction.PAGE_DOWN: self.do_page_down,
            CommonAction.FIRST: self.do_first,
            CommonAction.LAST: self.do_last,
            CommonAction.OPEN: self.do_open,
            CommonAction.NEXT_PANEL: self.do_next_panel,
            CommonAction.PREVIOUS_PANEL: self.do_previous_panel,
            CommonAction.NEXT_PAGE: self.do_next_page,
            CommonAction.PREVIOUS_STOCK: self.do_previous_stock,
            CommonAction.NEXT_STOCK: self.do_next_stock,
            CommonAction.FIND: self.do_find,
            CommonAction.WATCH: self.do_watch,
            CommonAction.SORT: self.do_sort,
            CommonAction.FILTER: self.do_filter,
            CommonAction.LANGUAGE: self.do_language,
            CommonAction.THEME: self.do_theme,
            CommonAction.COLOURS: self.do_colours,
            CommonAction.BELL: self.do_bell,
            CommonAction.COMMANDS: self.do_commands,
            CommonAction.MESSAGES: self.do_messages,
            CommonAction.HELP: self.do_help,
            CommonAction.QUIT: self.do_quit,
        }

    def do_up(self) -> None:
        self._lit().move(-1)

    def do_down(self) -> None:
        self._lit().move(1)

    def do_page_up(self) -> None:
        self._lit().page(-1)

    def do_page_down(self) -> None:
        self._lit().page(1)

    def do_first(self) -> None:
        self._lit().move(-_ALL_THE_WAY)

    def do_last(self) -> None:
        self._lit().move(_ALL_THE_WAY)

    def do_open(self) -> None:
        self._lit().opened()

    def do_next_panel(self) -> None:
        self._desk.light(after(self._lit(), self._desk.shown()))

    def do_previous_panel(self) -> None:
        self._desk.light(after(self._lit(), self._desk.shown(), -1))

    def do_next_page(self) -> None:
        self._desk.open_page(after(self._desk.page, list(self._desk.tabs())))

    def do_previous_stock(self) -> None:
        self._desk.stocks.step(-1)

    def do_next_stock(self) -> None:
        self._desk.stocks.step(1)

    def do_find(self) -> None:
        desk = self._desk
        choices = [Choice(book.symbol, (book.symbol, book.instrument.name)) for book in desk.stocks.books]
        columns = (Column("", 6, right=False), Column("", 30, right=False))
        desk.ask(Picker(_("Find a stock"), columns, choices), desk.stocks.select)

    def do_watch(self) -> None:
        if symbol := self._desk.stocks.cursor:
            watched = self._prefs.watchlist
            self._prefs.watchlist = (
                [other for other in watched if other != symbol] if symbol in watched else [*watched, symbol]
            )

    def do_sort(self) -> None:
        self._prefs.sort = after(self._desk.stocks.sorted_by(), self._desk.stocks.SORTS)

    def do_filter(self) -> None:
        self._prefs.filter = after(self._prefs.filter, get_args(Filter))

    def do_language(self) -> None:
        self._prefs.lang = after(translation.language(), get_args(Language))
        translation.set_language(self._prefs.lang)

    def do_theme(self) -> None:
        self._prefs.theme = after(self._prefs.theme, get_args(Scheme))
        self._recolour()

    def do_colours(self) -> None:
        self._prefs.up = "green" if self._prefs.up == "red" else "red"
        self._recolour()

    def _recolour(self) -> None:
        palette, app = self._desk.palette, self._desk.app
        palette.use(self._prefs.theme, self._prefs.up)
        app.register_theme(palette.theme)
        app.theme = palette.name

    def do_bell(self) -> None:
        self._prefs.bell = not self._prefs.bell
        self._desk.say(_("The bell is on.") if self._prefs.bell else _("The bell is off."), answer=True)

    def do_commands(self) -> None:
        desk, choices, meaning = self._desk, [], ""
        runs: dict[str, Callable[[], None]] = {}
        for action, own in desk.keyboard.keymap.keys.items():
            meaning = action.help or meaning
            cells = (_(action.label), ", ".join(map(key_name, own)), _(meaning))
            choices.append(Choice(action.setting, cells, f"{action.setting} {action.label}"))
            runs[action.setting] = partial(desk.keyboard.act, action)
        for name, page in desk.views().items():
            cells = (_(page.label), str(desk.number_of(name)), _("Show this view"))
            choices.append(Choice(key := f"view {name}", cells, page.label))
            runs[key] = partial(desk.open_page, name)
        names, keys = (max(cell_len(choice.cells[place]) for choice in choices) for place in (0, 1))
        columns = (Column("", names, right=False), Column("", keys, right=False), Column("", 20, right=False, grow=60))
        desk.ask(Picker(_("Commands"), columns, choices), lambda name: runs[name]())

    def do_messages(self) -> None:
        desk, heading = self._desk, _("Messages, the latest first    Up/Down scrolls, Esc closes.")
        desk.app.push_screen(sheet_of_lines(desk.palette, heading, desk.messages.history() or [[(_("None."), "dim")]]))

    def do_help(self) -> None:
        desk = self._desk
        desk.app.push_screen(help_sheet(desk.palette, desk.keyboard.keymap, desk.topics()))

    def do_quit(self) -> None:
        desk = self._desk
        if warning := desk.before_leaving():
            desk.confirm(_("Leave the workstation?"), warning, desk.app.exit)
        else:
            desk.app.exit()
