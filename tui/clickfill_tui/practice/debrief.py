"""The debrief sheet: how a drill or a sandbox day went, compared with the auto-quoter playing the same day."""

from collections.abc import Callable, Iterable, Sequence
from statistics import median_low

from clickfill_protocol.terms.prices import divide_up
from clickfill_protocol.terms.records import OPPOSITE
from clickfill_protocol.terms.scores import CostlyMoment, Debrief, Score, TaskResult, ranked
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import _
from clickfill_tui.language.numbers import money, signed_dollars
from clickfill_tui.language.punctuation import comma_list, with_label
from clickfill_tui.language.spans import Line, Span, pad, wrap
from clickfill_tui.language.words import breach_text, traded_text
from clickfill_tui.panels.chart import BOUGHT, SOLD, ChartData, Trace, draw
from clickfill_tui.practice.results import Result, trend
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.sheet import Sheet, sheet_of_lines


def dealers_lines(debrief: Debrief, history: Sequence[Result], width: int, caveat: str = "") -> list[Line]:
    """Return a dealer's debrief: the checks, the score, the most costly moments and a chart."""
    lines = [*_verdicts(debrief), *_figures(debrief), (), [(_("The most costly moments"), "warn bold")]]
    lines += [_moment(moment) for moment in debrief.moments] or [[(_("None."), "dim")]]
    lines += [(), *_chart(debrief, min(96, width - 4))]
    if len(bars := trend(history)) > 1:
        lines += [(), [(_("Your last scores in sessions like this, oldest first") + "  ", "dim"), (bars, "mine")]]
    return [[(caveat, "dim")], (), *lines] if caveat else lines


def tasks_lines(debrief: Debrief, width: int) -> list[Line]:
    """Return a broker's or an operator's debrief, which lists tasks in place of a score."""
    heading: Line = [(_("What you were asked, and what you did"), "warn bold")]
    tasks = [line for task in debrief.errands for line in _task_lines(task, width)] or [[(_("None."), "dim")]]
    return [*_verdicts(debrief), heading, *tasks]


def class_lines(standings: Sequence[Score]) -> list[Line]:
    """Return the debrief of a whole class: what to talk about, and then every trainee's figures."""

    def row(rank: str, name: str, cells: Iterable[Span]) -> Line:
        figures = ((pad(text, size, right=True), style) for (text, style), size in zip(cells, sizes, strict=True))
        return [(pad(rank, 3), "dim"), (pad(name, 7), "bold"), *figures]

    def figures_of(s: Score) -> tuple[int, ...]:
        return s.points, s.profit, s.luck, s.breaches, s.duties_met, s.duties_missed, s.quoted_ppm

    def cells_of(figures: Sequence[int]) -> list[Span]:
        *money, breaches, met, missed, quoted_ppm = figures
        record = [(str(breaches), "warn bold" if breaches else ""), (f"{met} / {missed}", "warn" if missed else "")]
        return [*map(signed_dollars, money), *record, (f"{quoted_ppm // 10_000}%", "")]

    sizes = (12, 12, 12, 9, 13, 8)
    headings = (_("Score"), _("Profit"), _("Luck"), _("Breaches"), _("Met / missed"), _("Quoted"))
    medians = [median_low(column) for column in zip(*map(figures_of, standings), strict=True)]
    lines: list[Line] = [[(text, "")] for text in _talking_points(standings)]
    lines += [
        (),
        row("", "", ((heading, "warn bold") for heading in headings)),
        row("", _("Median"), cells_of(medians)),
    ]
    return lines + [row(str(rank), score.dealer, cells_of(figures_of(score))) for rank, score in ranked(standings)]


def _talking_points(standings: Sequence[Score]) -> list[str]:
    groups = {
        _("Best score"): [score for rank, score in ranked(standings) if rank == 1],
        _("Made a profit, but scored below zero"): [s for s in standings if s.points < 0 < s.profit],
        _("Scored above zero, but made a loss"): [s for s in standings if s.profit < 0 < s.points],
        _("Missed a duty"): [s for s in standings if s.duties_missed],
        _("Late with a quote"): [s for s in standings if s.breaches > s.duties_missed],
    }
    return [with_label(label, comma_list([s.dealer for s in group])) for label, group in groups.items() if group]


def _task_lines(task: TaskResult, width: int) -> list[Line]:
    if task.done_ms is not None:
        outcome, style = _("done in {n} s", n=divide_up(task.done_ms, 1000)), "mine"
    else:
        outcome, style = _("not asked for") if task.unasked else _("not done"), "warn bold"
    first, *rest = wrap(task.text, max(20, width - 30))
    lead: Line = [(f"{format_time(task.at)} ", "dim"), (pad(outcome, 15), style), (first, "")]
    return [lead, *([(" " * 24 + part, "")] for part in rest)]


def debrief_sheet(palette: Palette, lines: Sequence[Line]) -> Sheet:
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
        _("Score"): lambda s: signed_dollars(s.points),
        "  " + _("Gain against the fair value"): lambda s: signed_dollars(s.edge),
        "  " + _("Tax and fees"): lambda s: signed_dollars(-s.charges),
        "  " + _("Inventory risk"): lambda s: signed_dollars(-s.risk),
        "  " + _("Penalties for breaches"): lambda s: signed_dollars(s.total - s.profit),
        _("Real profit, NT$"): lambda s: signed_dollars(s.profit),
        "  " + _("Spread earned"): lambda s: signed_dollars(s.spread_earned),
        "  " + _("Inventory moves"): lambda s: signed_dollars(s.inventory_moves),
        _("Luck in that profit, NT$"): lambda s: signed_dollars(s.luck),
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
        cells = (cell(debrief.score), ("...", "dim") if debrief.benchmark_pending else cell(debrief.benchmark))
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
