"""The rows around a desk's panels: the header, the banner, the pages' tabs, and the footer of keys."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Generic, TypeVar

from rich.cells import cell_len
from textual import events

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import _
from clickfill_tui.frame.screen.layout import Page
from clickfill_tui.keys.actions import Action, CommonAction, DealerAction, PracticeAction
from clickfill_tui.language.spans import Line, Span, fitting, spread, width_of, wrap
from clickfill_tui.widgets.click_guard import ClickGuard
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.palette import Palette

T = TypeVar("T")
# A narrow footer drops these keys, in this order. Those that lead to all other actions are dropped last.
_DROPPED_FIRST = (
    CommonAction.FIND,
    PracticeAction.PAUSE,
    DealerAction.AUTO,
    CommonAction.COMMANDS,
    CommonAction.NEXT_PAGE,
)


class _ButtonRow(Lines, Generic[T]):
    """A row of entries that can be clicked."""

    def __init__(self, palette: Palette, id: str, pressed: Callable[[T], None]) -> None:
        super().__init__(palette, id)
        self._pressed = pressed
        self._ends: list[tuple[int, T]] = []

    def show_entries(self, entries: Mapping[T, Line], style: str) -> None:
        line: list[Span] = []
        self._ends = []
        for name, spans in entries.items():
            line += spans
            self._ends.append((width_of(line), name))
        self.show([line], style)

    def entry_at(self, x: int) -> T | None:
        return next((name for end, name in self._ends if x < end), None)

    def on_click(self, event: events.Click) -> None:
        if (name := self.entry_at(event.x)) and self.allows(name) and event.chain == 1:
            self._pressed(name)

    def allows(self, name: T) -> bool:
        """Return whether this click on the entry may act."""
        return True


class Banner(Lines):
    """A labelled warning under the header, hidden when there is none."""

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


class Tabs(_ButtonRow[str]):
    """The row of a desk's pages."""

    def paint(self, views: Mapping[str, Page], number_of: Callable[[str], int], opened: str) -> None:
        """Paint the tabs. If they do not fit, the first ones lose their names, since users know those best."""
        tabs: dict[str, Line] = {
            name: [(f" {number_of(name)} {_(page.label)} ", "key bar" if name == opened else "dim")]
            # The digit 0 is the tenth.
            for name, page in sorted(views.items(), key=lambda view: number_of(view[0]) or 10)
        }
        for name in tabs:
            if sum(map(width_of, tabs.values())) <= self.size.width:
                break
            if name != opened:
                tabs[name] = [(f" {number_of(name)} ", "dim")]
        self.show_entries(tabs, "")


class Footer(_ButtonRow[Action]):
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
        for action in (*_DROPPED_FIRST, *list(keys)[-3::-1]):
            if over <= 0:
                break
            over -= width_of(keys.pop(action, ()))
        before = self._ends
        self.show_entries(keys, "bar")
        if self._ends != before:
            self.guard.restart()


def header(client: Client, status: Sequence[Line], width: int, *, review: bool) -> Line:
    """Return the top line: the venue, the user, market time, the connection's state, and as much `status` as fits."""
    dealer = client.market.dealers.get(client.firm)
    venue: Span = (f" {_('SANDBOX')} ", "warn-badge") if client.practice else (f" {_('LIVE')} ", "accent-badge")
    if review:
        venue = (f" {_('REVIEW')} ", "dim-badge")
    clock = [(format_time(client.now), "bold"), (" ", ""), _phase(client)]
    if client.speed != 1:
        clock.append((f" x{client.speed:g}", "warn") if client.speed else (f" {_('PAUSED')}", "warn bold"))
    link = (str(client.market.date), "dim") if review else _link(client)
    essential = [[venue], clock, [link] if client.stale else []]
    right = fitting(status, width - width_of(fitting(essential, width)) - 3, " ")
    who = [(dealer.name if dealer else client.firm, "bold"), (f" {_(client.role)}", "dim")]
    choices = (
        [[(" clickfill", "key")], [venue], who, clock, [link]],
        [[venue], who, clock, [link]],
        [[venue], clock, [link]],
    )
    lines = (fitting(parts, 10 * width) for parts in choices)
    left = next((line for line in lines if width_of(line) + width_of(right) + 3 <= width), fitting(essential, width))
    return spread(left, [*right, (" ", "")], width)


def count_badge(count: int, phrase: str, style: str) -> Line:
    """Return a styled count for the header, or nothing if it is zero. The phrase has `{n}` in it."""
    return [(f" {_(phrase, n=count)} ", style)] if count else []


def _phase(client: Client) -> Span:
    market = client.market
    if market.phase == "closed":
        return (f" {_('CLOSED')} ", "dim-badge")
    if market.halt:
        return (f" {_('MARKET HALTED')} ", "alarm-badge")
    if market.phase == "open":
        return (_("OPEN"), "")
    if market.phase == "waiting":
        return (_("NOT OPEN YET"), "dim")
    # An unknown phase, from a newer server, is shown by its name.
    return (_("PRE-OPEN") if market.phase == "pre_open" else market.phase.upper(), "warn")


def _link(client: Client) -> Span:
    if client.disconnected:
        return (f" {_('DISCONNECTED') if client.disconnected.final else _('STALE: RECONNECTING')} ", "alarm-badge")
    if client.stale:
        return (f" {_('STALE')} ", "warn-badge")
    ms = max(1, round(client.latency_seconds * 1000))
    link = f"{client.server} {ms} ms" if client.server else _("link {ms} ms", ms=ms)
    return (_("{link} +standby", link=link) if client.standbys else link, "dim")
