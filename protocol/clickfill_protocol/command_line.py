"""What the two programs' command lines share: starting, help, the version, and the progress bar."""

import gc
import io
import shlex
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import typer
from typer.core import TyperGroup, TyperOption

from clickfill_protocol.translation import Language, Phrase, translate

if TYPE_CHECKING:
    from rich.progress import Progress


def prepare_process() -> None:
    """Set up a program's process, before it imports what its command needs."""
    # Importing makes many objects and no garbage, so frequent collection would only slow the start.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Output is UTF-8, whatever code page a Windows pipe defaults to.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def shell_line(*words: str) -> str:
    """Return the words as a line for the user to type, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def new_program(name: str, description: str, group: type["CommandGroup"]) -> typer.Typer:
    """Return a Typer application that has -h and --version."""
    program = typer.Typer(
        cls=group,
        help=description,
        context_settings={"help_option_names": ["-h", "--help"]},
        no_args_is_help=True,
        pretty_exceptions_enable=False,
    )

    def print_version(asked: bool) -> None:
        if asked:
            from importlib.metadata import version

            print(f"{name} {version('clickfill')}")
            raise typer.Exit

    @program.callback()
    def options(
        version: Annotated[
            bool, typer.Option("--version", callback=print_version, is_eager=True, help="Print the version, and exit.")
        ] = False,
    ) -> None:
        pass

    return program


# Typer keeps the types of its contexts and commands private.
class CommandGroup(TyperGroup):
    """A program's commands, which its help lists in sections. An option that takes no value shows no type."""

    # By heading, the commands in the order in which to list them.
    sections: ClassVar[dict[str, tuple[str, ...]]]

    def list_commands(self, ctx: Any) -> list[str]:
        return [name for names in self.sections.values() for name in names]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        command: Any = self.commands.get(cmd_name)
        if command:
            command.rich_help_panel = next(heading for heading, names in self.sections.items() if cmd_name in names)
            _hide_flags_types(command, ctx)
        return command

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _hide_flags_types(self, ctx)
        super().format_help(ctx, formatter)


def _hide_flags_types(command: Any, ctx: Any) -> None:
    for parameter in command.get_params(ctx):
        if isinstance(parameter, TyperOption) and parameter.is_flag:
            parameter.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _hide_flags_types(inner, ctx)


class ProgressBar:
    """A progress bar on stderr. It does nothing unless that is a terminal."""

    def __init__(self, description: str) -> None:
        self._progress: Progress | None = None
        if sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = (*progress.Progress.get_default_columns(), progress.TimeElapsedColumn())
            self._progress = progress.Progress(
                *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._task = self._progress.add_task(description, total=None)

    def reached(self, done: int, total: int) -> None:
        """Say how much is done. Until this is called, the bar shows only that work is going on, and for how long."""
        if self._progress:
            self._progress.update(self._task, completed=done, total=total)

    def show(self) -> None:
        if self._progress and not self._progress.live.is_started:
            # Half a line may still be in the buffer, and the bar would write over its other half.
            sys.stdout.flush()
            self._progress.start()

    def hide(self) -> None:
        """Take the bar off the screen, as must be done before printing to stdout."""
        if self._progress and self._progress.live.is_started:
            self._progress.stop()


@contextmanager
def progress_bar(description: Phrase, language: Language) -> Iterator[ProgressBar]:
    """Show a progress bar until the block ends."""
    (bar := ProgressBar(translate(description, language))).show()
    try:
        yield bar
    finally:
        bar.hide()
