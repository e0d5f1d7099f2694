"""The debrief sheet: how a drill or a sandbox day went, compared with the auto-quoter playing the same day."""

from collections.abc import Callable, Sequence

from clickfill_protocol.terms.prices import divide_up
from clickfill_protocol.terms.records import OPPOSITE
from clickfill_protocol.terms.scores import CostlyMoment, Debrief, Score, TaskResult
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import _
from clickfill_tui.language.numbers import money, signed_dollars
from clickfill_tui.language.punctuation import with_label
from clickfill_tui.language.spans import Line, Span, pad, wrap
from clickfill_tui.language.words import breach_text, traded_text
from clickfill_tui.panels.chart import BOUGHT, SOLD, ChartData, Trace, draw
from clickfill_tui.practice.results import Result, trend
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.sheet import Sheet, sheet_of_lines


def debrief_sheet(palette: Palette, debrief: Debrief, history: Sequence[Result], width: int, caveat: str = "") -> Sheet:
    """Return a dealer's debrief: the checks, the score, the most costly moments and a chart."""
    lines = [*_verdicts(debrief), *_figures(debrief), (), [(_("The most costly moments"), "warn bold")]]
    lines += [_moment(moment) for moment in debrief.moments] or [[(_("None."), "dim")]]
    lines += [(), *_chart(debrief, min(96, width - 4))]
    if len(history) > 1:
        lines += [(), [(_("Your last scores, oldest first") + "  ", "dim"), (trend(history), "mine")]]
    return _sheet(palette, [[(caveat, "dim")], (), *lines] if caveat else lines)


def tasks_sheet(palette: Palette, debrief: Debrief, width: int) -> Sheet:
    """Return a broker's or an operator's debrief, which lists tasks in place of a score."""
    heading: Line = [(_("What you were asked, and what you did"), "warn bold")]
    tasks = [line for task in debrief.errands for line in _task_lines(task, width)] or [[(_("None."), "dim")]]
    return _sheet(palette, [*_verdicts(debrief), heading, *tasks])


def _task_lines(task: TaskResult, width: int) -> list[Line]:
    if task.done_ms is not None:
        outcome, style = _("done in {n} s", n=divide_up(task.done_ms, 1000)), "mine"
    else:
        outcome, style = _("not asked for") if task.unasked else _("not done"), "warn bold"
    first, *rest = wrap(task.text, max(20, width - 30))
    lead: Line = [(f"{format_time(task.at)} ", "dim"), (pad(outcome, 15), style), (first, "")]
    return [lead, *([(" " * 24 + part, "")] for part in rest)]


def _sheet(palette: Palette, lines: Sequence[Line]) -> Sheet:
    return sheet_of_lines(palette, _("Debrief    Up/Down scrolls, Esc closes."), lines)


def _verdicts(debrief: Debrief) -> list[Line]:
    if not debrief.verdicts:
        return []
    passed = all(verdict.passed for verdict in debrief.verdicts)
    rows: list[Line] = [
        [
            (pad(_("met"), 8), "mine") if v.passed else (pad(_("missed"), 8), "warn bold"),
            (f"{v.text} ", ""),
            ("  " + with_label(_("You"), f"{v.value:,}"), "bold"),
        ]
        for v in debrief.verdicts
    ]
    return [[(f" {_('PASSED')} ", "accent-badge") if passed else (f" {_('NOT PASSED')} ", "warn-badge")], *rows, ()]


def _figures(debrief: Debrief) -> list[Line]:
    def percent(ppm: int) -> Span:
        return (f"{ppm // 10_000}%", "")

    def seconds(*times: int | None) -> Span:
        return (" / ".join("-" if ms is None else f"{ms // 1000}.{ms % 1000 // 100}" for ms in times), "")

    rows: dict[str, Callable[[Score], Span]] = {
        _("Spread earned, NT$"): lambda s: signed_dollars(s.spread_earned),
        _("Inventory moves, NT$"): lambda s: signed_dollars(s.inventory_moves),
        _("Tax and fees, NT$"): lambda s: signed_dollars(-s.charges),
        _("Score, with breaches counted"): lambda s: signed_dollars(s.total),
        _("Time quoted"): lambda s: percent(s.quoted_ppm),
        _("Time at the best quote"): lambda s: percent(s.at_best_ppm),
        _("Seconds to requote / pair / click"): lambda s: seconds(s.requote_ms, s.duty_ms, s.click_ms),
        _("Duties met / missed"): lambda s: (f"{s.duties_met} / {s.duties_missed}", ""),
        _("Breaches"): lambda s: (str(s.breaches), "warn bold" if s.breaches else ""),
    }
    lines: list[Line] = [
        [(pad("", 34), ""), *((pad(name, 20, right=True), "warn bold") for name in (_("You"), _("Auto-quoter")))]
    ]
    for label, cell in rows.items():
        cells = (cell(score) for score in (debrief.score, debrief.benchmark))
        lines.append([(pad(label, 34), ""), *((pad(text, 20, right=True), style) for text, style in cells)])
    return lines


def _moment(moment: CostlyMoment) -> Line:
    if moment.breach:
        what = breach_text(moment.breach)
    else:
        what = traded_text(OPPOSITE[moment.side or "buy"], moment.qty, moment.price)
    return [
        (f"{format_time(moment.at)} ", "dim"),
        (f"{moment.symbol} {what}  ", ""),
        (f"-{money(moment.cost)}", "down"),
    ]


def _chart(debrief: Debrief, width: int) -> list[Line]:
    path = debrief.path
    if not path:
        return []
    traces = (
        Trace("", style, tuple((point[0], point[column]) for point in (*path, path[-1])))
        for style, column in (("dim", 2), ("dim", 3), ("mine", 1))
    )
    marks = (((at, price), BOUGHT if side == "sell" else SOLD) for at, price, side in debrief.fills)
    picture = ChartData(path[-1][0], tuple(traces), tuple(marks))
    key = _(
        "{symbol}: the midpoint, between your bid and ask. B and S are where you bought and sold.",
        symbol=debrief.symbol,
    )
    return [[(key, "dim")], *draw(picture, width, 11)]
