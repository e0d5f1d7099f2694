"""A backtest's report, as one HTML page: the findings first, then the figures behind them."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from importlib.metadata import version
from pathlib import Path
from typing import BinaryIO, NamedTuple

from clickfill_protocol.command_line import shell_line
from clickfill_protocol.strategy.files import EXAMPLES, StrategyFile
from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.terms.times import MINUTE, format_time
from clickfill_protocol.translation import Language, Phrase, joined, labelled
from clickfill_server.practice.backtest import comparison
from clickfill_server.practice.backtest.comparison import BASELINE, Results, mean, mean_share, score_of, whole_dollars
from clickfill_server.practice.backtest.run import MARKOUT_MINUTES, RunOptions, RunResult, Variant
from clickfill_server.practice.sandbox.fair_value import HORIZON
from clickfill_server.practice.scorecard import BREACH_PENALTY
from clickfill_server.reports.formats import Cell, Id
from clickfill_server.reports.html import COLOURS, GREY, Page, Series

# How many of the user's strategies each part shows, the best first. The auto-quoter is always shown.
_MOST_LINES, _MOST_DETAILS, _MOST_BOXES, _MOST_ROWS = 4, 8, 24, 100
_WORST_RUNS = 3
# With fewer runs than this, the 10th and 90th percentiles are not charted.
_RUNS_FOR_A_RANGE = 10
_RECORD_FOLDER = Path("runs")


class Inputs(NamedTuple):
    """What a backtest was asked for. `board` is each option that chose the market, by its flag."""

    seeds: str
    planned_runs: int
    options: RunOptions
    board: dict[str, object]

    def arguments(self) -> list[str]:
        """Return the options that give the same market again."""
        options = self.options
        flags = self.board | {
            "--minutes": options.minutes,
            "--latency-ms": options.latency_ms,
            "--staged": options.staged,
            "--before-open": options.before_open,
        }
        return [str(word) for flag, value in flags.items() if value for word in (flag, value) if word is not True]


def write_page(results: Results, inputs: Inputs, language: Language, out: BinaryIO) -> None:
    """Write the report of a backtest that has at least one finished run."""
    page = Page(Phrase("Backtest report"), language)
    report = _Report(page, results, inputs)
    for add in (
        report.findings,
        report.spread,
        report.over_time,
        report.markouts,
        report.market_share,
        report.worst_runs,
        report.what_was_played,
        report.the_score,
    ):
        add()
    page.write(out)


class _Report:
    """The report's sections. A strategy has the same number, its rank, and the same colour in all of them."""

    def __init__(self, page: Page, results: Results, inputs: Inputs) -> None:
        self._page, self._results, self._inputs = page, results, inputs
        self._ranked = comparison.ranked(results)
        self._own = [variant for variant in self._ranked if variant.file]
        self._numbers = {variant: number for number, variant in enumerate(self._ranked, 1)}
        self._colours = dict(zip(self._own[:_MOST_LINES], COLOURS, strict=False)) | {BASELINE: GREY}

    def findings(self) -> None:
        page, finished = self._page, sum(map(len, self._results.values()))
        page.heading(Phrase("Findings"))
        if finished < (total := self._inputs.planned_runs):
            page.paragraph(
                Phrase("Stopped early: these are the {n:,} of {total:,} runs that finished.", n=finished, total=total)
            )
        page.bullets(self._sentences())
        rows = dict(zip(self._ranked, comparison.summary_rows(self._results), strict=True))
        headings = (
            *(Phrase("Runs"), Phrase("Score"), Phrase("Real profit"), Phrase("Luck"), Phrase("Market share, %")),
            *(Phrase("Breaches"), Phrase("Score over the auto-quoter"), Phrase("Margin of error")),
        )
        self._table(headings, lambda variant: rows[variant][1:], _MOST_ROWS)
        page.paragraph(Phrase("Means for each run, in NT$. The score leaves luck out, and the margin is at 95%."))
        page.paragraph(Phrase("The market is simulated: these figures compare strategies, and forecast no profit."))

    def spread(self) -> None:
        if all(len(runs) < 2 for runs in self._results.values()):
            return
        self._page.heading(Phrase("The spread of results"))
        self._page.paragraph(
            Phrase(
                "Each box holds the middle half of a strategy's runs, and its whiskers reach the worst and the best. "
                "The numbers below the boxes are those in the tables."
            )
        )
        for title, amount in (
            (Phrase("Score of each run, NT$"), score_of),
            (Phrase("Profit of each run, NT$"), _profit),
        ):
            boxes = [
                Series(
                    f"#{self._numbers[each]}",
                    [whole_dollars(amount(run)) for run in self._runs(each)],
                    self._colour(each),
                )
                for each in self._best(_MOST_BOXES)
            ]
            self._page.box_chart(title, boxes)

        def row(variant: Variant) -> list[Cell]:
            runs = self._runs(variant)
            scores, profits = sorted(map(score_of, runs)), sorted(map(_profit, runs))
            amounts = scores[0], scores[-1], profits[0], profits[-1], max(run.drawdown for run in runs)
            return [*map(whole_dollars, amounts), sum(profit < 0 for profit in profits)]

        headings = (
            *(Phrase("Lowest score"), Phrase("Highest score"), Phrase("Lowest profit"), Phrase("Highest profit")),
            *(Phrase("Largest drawdown"), Phrase("Runs with a loss")),
        )
        self._table(headings, row)

    def over_time(self) -> None:
        page, best = self._page, (self._own or self._ranked)[0]
        runs = self._runs(best)
        times = [format_time(sample.at) for sample in runs[0].samples]

        def means(variant: Variant, field: str) -> list[int]:
            moments = zip(*(run.samples for run in self._runs(variant)), strict=True)
            return [whole_dollars(mean([getattr(sample, field) for sample in moment])) for moment in moments]

        page.heading(Phrase("Profit and inventory over time"))
        if len(self._own) > _MOST_LINES:
            page.paragraph(Phrase("These charts show the best {n} strategies, and the auto-quoter.", n=_MOST_LINES))
        page.line_chart(Phrase("Mean profit, NT$"), times, self._series(lambda variant: means(variant, "profit")))
        if len(runs) >= _RUNS_FOR_A_RANGE:
            profits = [sorted(run.samples[n].profit for run in runs) for n in range(len(times))]
            tenth = len(runs) // 10
            lines = [
                Series(Phrase("90th percentile"), [whole_dollars(each[-1 - tenth]) for each in profits], COLOURS[5]),
                Series(Phrase("Median"), [whole_dollars(each[len(runs) // 2]) for each in profits], COLOURS[0]),
                Series(Phrase("10th percentile"), [whole_dollars(each[tenth]) for each in profits], COLOURS[4]),
            ]
            page.line_chart(Phrase("The range of profit for {label}, NT$", label=self._name(best)), times, lines)
        page.line_chart(Phrase("Mean inventory, NT$"), times, self._series(lambda variant: means(variant, "inventory")))
        page.paragraph(Phrase("Inventory is the value of each stock's net purchases or net sales, added together."))

    def markouts(self) -> None:
        def basis_points(variant: Variant) -> list[Decimal | None]:
            runs = self._runs(variant)
            turnover = sum(run.turnover for run in runs)
            return [_ratio(10_000 * sum(gains), turnover) for gains in zip(*(x.markouts for x in runs), strict=True)]

        later = [Phrase("After {n} [minute|minutes]", n=minutes) for minutes in MARKOUT_MINUTES[1:-1]]
        horizons = [Phrase("At the fill"), *later, Phrase("At the run's end")]
        self._page.heading(Phrase("Markouts"))
        self._page.paragraph(
            Phrase(
                "A markout is what the fills gained against the other dealers' midpoint some time later, before tax "
                "and fees. If it falls with time, the strategy traded with investors who knew more."
            )
        )
        self._page.bar_chart(Phrase("Markouts, in basis points of turnover"), horizons, self._series(basis_points))
        self._table(horizons, basis_points)

    def market_share(self) -> None:
        def share(variant: Variant) -> Decimal:
            return mean_share(self._runs(variant))

        def row(variant: Variant) -> list[Cell]:
            runs = self._runs(variant)
            refused = _ratio(100 * sum(sum(run.refused.values()) for run in runs), sum(run.commands for run in runs))
            at_best = _ratio(mean([run.score.at_best_ppm for run in runs]), 10_000)
            turnover = whole_dollars(mean([run.turnover for run in runs]))
            return [share(variant), turnover, mean([run.fills for run in runs]), at_best, refused]

        shown, title = self._best(_MOST_BOXES), Phrase("Market share, %")
        self._page.heading(Phrase("Market share"))
        self._page.paragraph(Phrase("Market share is the dealer's part of all dealers' turnover in its own stocks."))
        self._page.bar_chart(title, [f"#{self._numbers[x]}" for x in shown], [Series(title, list(map(share, shown)))])
        headings = (
            *(title, Phrase("Mean turnover, NT$"), Phrase("Mean fills")),
            *(Phrase("Time at the best price, %"), Phrase("Commands refused, %")),
        )
        self._table(headings, row)

    def worst_runs(self) -> None:
        if not self._own:
            return
        page, best = self._page, self._own[0]
        page.heading(Phrase("The worst runs"))
        page.paragraph(
            Phrase(
                "These are the best strategy's lowest scores and its lowest profit, then the lowest score of the next "
                "best. Run the commands in the folder where the backtest was run, with the same files."
            )
        )
        lowest = sorted(self._runs(best), key=score_of)
        chosen = {(best, run.seed): run for run in (*lowest[:_WORST_RUNS], min(lowest, key=_profit))}
        for variant in self._own[1:_MOST_LINES]:
            run = min(self._runs(variant), key=score_of)
            chosen[variant, run.seed] = run
        for (variant, seed), run in chosen.items():
            page.heading(Phrase("{label}, seed {seed}", label=self._name(variant), seed=seed), level=3)
            page.paragraph(
                Phrase(
                    "Score {score:+,}, profit {profit:+,}, drawdown {drawdown:,}, {n:,} [breach|breaches].",
                    score=whole_dollars(score_of(run)),
                    profit=whole_dollars(_profit(run)),
                    drawdown=whole_dollars(run.drawdown),
                    n=run.score.breaches,
                )
            )
            page.commands(*review_commands(variant, run, self._inputs))

    def what_was_played(self) -> None:
        inputs, samples = self._inputs, self._runs(self._ranked[0])[0].samples
        lines = [
            labelled(Phrase("Seeds"), inputs.seeds),
            Phrase(
                "Each run lasts from {start} to {end}, and a command takes {n:,} ms to arrive.",
                start=format_time(samples[0].at),
                end=format_time(samples[-1].at),
                n=inputs.options.latency_ms,
            ),
            labelled(Phrase("Options"), shell_line(*inputs.arguments())),
        ]
        if not inputs.board.get("--market"):
            lines.append(Phrase("The stocks are made up, and differ with the seed."))
        for file in dict.fromkeys(variant.file for variant in self._results if variant.file):
            values: dict[str, dict[str, None]] = {}
            for name, value in (pair for each in self._results if each.file == file for pair in each.values):
                values.setdefault(name, {})[str(value)] = None
            digest = f"SHA-256 {hashlib.sha256(file.source.encode()).hexdigest()[:12]}"
            settings = (f"{name}={','.join(tried)}" for name, tried in values.items())
            lines.append(labelled(_argument(file), joined([*settings, digest])))
        self._page.heading(Phrase("Inputs"))
        self._page.bullets([*lines, f"clickfill {version('clickfill')}"])

    def the_score(self) -> None:
        def row(variant: Variant) -> list[Cell]:
            parts = [
                (x.edge, -x.charges, -x.risk, -BREACH_PENALTY * x.breaches, x.skill or 0)
                for x in (run.score for run in self._runs(variant))
            ]
            return [whole_dollars(mean(list(part))) for part in zip(*parts, strict=True)]

        self._page.heading(Phrase("What the score is"))
        self._page.paragraph(
            Phrase(
                "Profit over a short time is mostly luck. The simulator knows each stock's fair value, so the score "
                "counts what each fill gained against that value {minutes} minutes later. It takes off tax and fees, "
                "a charge for the inventory carried, and NT${penalty:,} for each breach. Luck is the part of the "
                "profit that the fills did not earn in this way.",
                minutes=HORIZON // MINUTE,
                penalty=whole_dollars(BREACH_PENALTY),
            )
        )
        headings = (
            *(Phrase("Gain against fair value"), Phrase("Tax and fees"), Phrase("Inventory charge")),
            *(Phrase("Breach penalties"), Phrase("Score")),
        )
        self._table(headings, row)
        self._page.paragraph(
            Phrase(
                "Strategies are compared seed by seed, on the same markets. A difference is within the noise when "
                "its 95% interval includes zero."
            )
        )

    def _sentences(self) -> Iterator[Phrase]:
        """Yield the comparison's findings. Those about a strategy far down a long list are only counted."""
        if rest := {variant.label for variant in self._own[_MOST_LINES:]}:
            gaps = [comparison.difference(self._results[x], self._results.get(BASELINE, {})) for x in self._own]
            clear = [gap.mean for gap in gaps if gap and not gap.is_noise]
            yield Phrase(
                "Of {n:,} strategies, {ahead:,} beat the auto-quoter, {behind:,} trail it, and {level:,} cannot be "
                "told from it.",
                n=len(gaps),
                ahead=sum(gap > 0 for gap in clear),
                behind=sum(gap < 0 for gap in clear),
                level=len(gaps) - len(clear),
            )
        yield from (line for line in comparison.findings(self._results) if line.values.get("label") not in rest)
        for variant in self._own[:1]:
            profits = list(map(_profit, self._runs(variant)))
            yield Phrase(
                "{label} had a mean real profit of NT${profit:+,}, and made a loss in {losses:,} of {n:,} [run|runs].",
                label=variant.label,
                profit=whole_dollars(mean(profits)),
                losses=sum(profit < 0 for profit in profits),
                n=len(profits),
            )

    def _runs(self, variant: Variant) -> list[RunResult]:
        """Return a variant's runs by seed, since the order in which they finished depends on the machine."""
        return [run for _, run in sorted(self._results[variant].items())]

    def _best(self, most: int) -> list[Variant]:
        shown = {*self._own[:most], BASELINE}
        return [variant for variant in self._ranked if variant in shown]

    def _colour(self, variant: Variant) -> str:
        return self._colours.get(variant, COLOURS[-1])

    def _name(self, variant: Variant) -> Phrase:
        return joined([f"#{self._numbers[variant]}", _label(variant)], " ")

    def _series(self, values: Callable[[Variant], Sequence[int | Decimal | None]]) -> list[Series]:
        return [Series(self._name(each), values(each), self._colour(each)) for each in self._best(_MOST_LINES)]

    def _table(
        self, headings: Sequence[Phrase], row: Callable[[Variant], Sequence[Cell]], most: int = _MOST_DETAILS
    ) -> None:
        rows = ([Id(self._numbers[each]), _label(each), *row(each)] for each in self._best(most))
        self._page.table(["#", Phrase("Strategy"), *headings], rows)
        if len(self._own) > most:
            self._page.paragraph(Phrase("Only the best {n} are listed. --format csv gives every run.", n=most))


def review_commands(variant: Variant, run: RunResult, inputs: Inputs) -> list[str]:
    """Return the command that records a run, unless it was recorded, and the one that reviews it."""
    folder = run.record or _RECORD_FOLDER / f"{variant.folder_name}_seed{run.seed}"
    review = shell_line("clickfill", "review", str(folder))
    if run.record or not variant.file:
        return [review]
    settings = [word for name, value in variant.values for word in ("--set", f"{name}={value}")]
    options = ["--seeds", str(run.seed), *settings, *inputs.arguments(), "--record", str(_RECORD_FOLDER)]
    return [shell_line("clickfill", "backtest", _argument(variant.file), *options), review]


def _argument(file: StrategyFile) -> str:
    """Return how the command line names a file. An example's own path would be wrong on another machine."""
    return file.name if Path(file.path).parent == EXAMPLES else file.path


def _label(variant: Variant) -> str:
    return variant.label if variant.file else Phrase("Auto-quoter")


def _profit(run: RunResult) -> int:
    return run.score.profit


def _ratio(part: int, whole: int) -> Decimal | None:
    """Return a ratio to one decimal place."""
    return Decimal(divide_half_up(10 * part, whole)).scaleb(-1) if whole else None
