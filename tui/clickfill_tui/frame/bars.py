"""The rows around a desk's panels: the banner, the views' tabs, and the keys at the foot."""

from collections.abc import Callable, Iterable, Mapping

from rich.cells import cell_len
from textual import events

from clickfill_tui.frame.layout import Page
from clickfill_tui.keys.actions import Action, CommonAction, DealerAction, PracticeAction
from clickfill_tui.language.spans import Line, width_of, wrap
from clickfill_tui.language.translation import _
from clickfill_tui.widgets.buttons import Buttons
from clickfill_tui.widgets.click_guard import ClickGuard
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.palette import Palette

# Where room is short these go, in this order. The keys that lead to everything else outlast the rest.
_SPARE_KEYS = (
    CommonAction.FIND,
    PracticeAction.PAUSE,
    DealerAction.AUTO,
    CommonAction.COMMANDS,
    CommonAction.NEXT_PAGE,
)


class Banner(Lines):
    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "banner")
        self.display = False

    def paint(self, banner: tuple[str, str] | None, width: int) -> None:
        self.display = banner is not None
        if banner:
            label = f" {banner[0]} "
            parts = wrap(banner[1], width - cell_len(label) - 2)
            self.styles.height = max(2, len(parts))
            badges = [(label, "warn-badge"), *[(" " * cell_len(label), "")] * len(parts)]
            self.show([[badge, (f" {part}", "warn")] for badge, part in zip(badges, parts, strict=False)], "bar")


class Tabs(Buttons[str]):
    def paint(self, views: Mapping[str, Page], number_of: Callable[[str], int], opened: str) -> None:
        """Where room is short, the first lose their names: they are the best known."""
        tabs: dict[str, Line] = {
            name: [(f" {number_of(name)} {_(page.label)} ", "key bar" if name == opened else "dim")]
            for name, page in views.items()
        }
        for name in views:
            if sum(map(width_of, tabs.values())) <= self.size.width:
                break
            if name != opened:
                tabs[name] = [(f" {number_of(name)} ", "dim")]
        self.show_entries(tabs, "")


class Footer(Buttons[Action]):
    """The keys at the foot of a desk. A click on one that trades must pass the guard, or `refused` is called."""

    def __init__(self, palette: Palette, pressed: Callable[[Action], None], refused: Callable[[], None]) -> None:
        super().__init__(palette, "footer", pressed)
        self.guard, self._refused = ClickGuard(), refused
        self._covered = False

    def cover(self, covered: bool) -> None:
        """Note that a form or a list has opened or closed. The footer does not trade while one is open."""
        self._covered = covered
        self.guard.restart()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self.guard.button_down(self.entry_at(event.x))

    def allows(self, name: Action) -> bool:
        if (self.guard.allows(name) and not self._covered) or not name.trades:
            return True
        self._refused()
        return False

    def paint(self, actions: Iterable[Action], key_of: Callable[[Action], str]) -> None:
        keys: dict[Action, Line] = {
            action: [(f" {key_of(action)}", "key"), (f" {_(action.label)} ", "")]
            for action in actions
            if action.in_footer
        }
        # Help and Quit are the last two, and always stay.
        over = sum(map(width_of, keys.values())) - self.size.width
        for action in (*_SPARE_KEYS, *list(keys)[-3::-1]):
            if over <= 0:
                break
            over -= width_of(keys.pop(action, ()))
        before = self._ends
        self.show_entries(keys, "bar")
        if self._ends != before:
            self.guard.restart()
