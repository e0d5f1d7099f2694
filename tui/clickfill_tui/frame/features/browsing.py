"""The actions that every desk has: moving the cursor, finding stocks, preferences, help and quitting."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, get_args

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
from clickfill_tui.widgets.table import Column

T = TypeVar("T")
_ALL_THE_WAY = 10**9


def _cycle(current: T, options: "list[T] | tuple[T, ...]", step: int = 1) -> T:
    """Return the option `step` places after the current one, wrapping round at the ends."""
    return options[(options.index(current) + step) % len(options)] if current in options else options[0]


class CommonActionHandlers:
    """The handlers of the actions that every desk has."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._prefs = desk, desk.prefs

    def offers(self) -> Offers:
        desk = self._desk
        return {
            CommonAction.UP: lambda: desk.lit().move(-1),
            CommonAction.DOWN: lambda: desk.lit().move(1),
            CommonAction.PAGE_UP: lambda: desk.lit().page(-1),
            CommonAction.PAGE_DOWN: lambda: desk.lit().page(1),
            CommonAction.FIRST: lambda: desk.lit().move(-_ALL_THE_WAY),
            CommonAction.LAST: lambda: desk.lit().move(_ALL_THE_WAY),
            CommonAction.OPEN: lambda: desk.lit().opened(),
            CommonAction.NEXT_PANEL: lambda: desk.light(_cycle(desk.lit(), desk.shown())),
            CommonAction.PREVIOUS_PANEL: lambda: desk.light(_cycle(desk.lit(), desk.shown(), -1)),
            CommonAction.NEXT_PAGE: lambda: desk.open_page(_cycle(desk.page, list(desk.tabs()))),
            CommonAction.PREVIOUS_STOCK: lambda: desk.stocks.step(-1),
            CommonAction.NEXT_STOCK: lambda: desk.stocks.step(1),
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
        if not self._desk.lit().change_sort():
            self._prefs.sort = _cycle(self._desk.stocks.sorted_by(), self._desk.stocks.SORTS)

    def do_filter(self) -> None:
        self._prefs.filter = _cycle(self._prefs.filter, get_args(Filter))

    def do_language(self) -> None:
        self._prefs.lang = _cycle(translation.language(), get_args(Language))
        translation.set_language(self._prefs.lang)

    def do_theme(self) -> None:
        self._prefs.theme = _cycle(self._prefs.theme, get_args(Scheme))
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
        """Open a searchable list of every action and page."""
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
