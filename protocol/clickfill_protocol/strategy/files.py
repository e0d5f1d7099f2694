"""A user's strategy file: loading it, setting its parameters, and reporting its mistakes by their line."""

import ctypes
import inspect
import math
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from decimal import Decimal
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.strategy.base import Strategy
from clickfill_protocol.strategy.runner import StrategyMistake
from clickfill_protocol.translation import Phrase, joined, labelled, language, translate

EXAMPLES = Path(__file__).with_name("examples")
# One call that takes this long is taken to be an endless loop.
STUCK_SECONDS = 10.0
_MODULE = "clickfill_strategy"
_METHODS = ("on_book", "on_fill", "on_refused", "on_second")
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
Value = int | float | bool | str | Decimal
_KINDS: dict[str, type[Value]] = {"int": int, "float": float, "bool": bool, "str": str, "Decimal": Decimal}


class _Stuck(BaseException):
    """Raised inside a strategy that has not returned. `except Exception` in its code does not catch it."""


class StrategyFile(NamedTuple):
    """A strategy's source, which is read once so that every run plays the same code."""

    path: str
    source: str

    @classmethod
    def read(cls, name: str) -> "StrategyFile":
        """Read a file, or the example of that name."""
        path, example = Path(name), EXAMPLES / f"{name}.py"
        path = example if not path.is_file() and name.isidentifier() and example.is_file() else path
        try:
            return cls(str(path), decode_source(path.read_bytes()))
        except OSError as error:
            known = joined(sorted(each.stem for each in EXAMPLES.glob("*.py")))
            cause = Phrase(
                "cannot read {name} ({cause}): name a Python file, or an example: {known}",
                name=name,
                cause=error.strerror,
                known=known,
            )
            raise InputError(cause) from None
        except (SyntaxError, ValueError):
            raise InputError(Phrase("{file} is not UTF-8 text: save it as UTF-8", file=name)) from None

    @classmethod
    def example(cls, name: str) -> "StrategyFile":
        return cls.read(str(EXAMPLES / f"{name}.py"))

    @property
    def name(self) -> str:
        return Path(self.path).stem

    def load(self) -> type[Strategy]:
        """Run the file afresh, and return its one strategy. Call it inside `guarded`."""
        module = sys.modules[_MODULE] = ModuleType(_MODULE)
        module.__file__ = self.path
        exec(compile(self.source, self.path, "exec"), vars(module))
        own = {
            x
            for x in vars(module).values()
            if isinstance(x, type) and issubclass(x, Strategy) and x.__module__ == _MODULE
        }
        # A class that another in the file builds on is not the strategy.
        found = [each for each in own if not own.intersection(each.__subclasses__())]
        if len(found) != 1:
            raise InputError(
                Phrase("{file} has {n} subclasses of Strategy: give it exactly one", file=self.path, n=len(found))
            )
        for name in dir(found[0]):
            if name.startswith("on_") and name not in _METHODS and callable(getattr(found[0], name)):
                raise InputError(
                    Phrase(
                        "{file}: {name} is never called: the methods are {known}",
                        file=self.path,
                        name=name,
                        known=joined(_METHODS),
                    )
                )
        return found[0]

    @contextmanager
    def guarded(self, calls: Callable[[], int] = lambda: 1, when: Callable[[], str] = str) -> Iterator[None]:
        """Turn a mistake or an endless loop in this file's code into an `InputError`, and send its prints to stderr.

        `calls` is odd, and stays the same, for as long as one call into the file lasts. `when` says at what point.
        """
        done, thread = threading.Event(), threading.get_ident()
        threading.Thread(target=self._watch, args=(thread, done, calls), daemon=True).start()
        try:
            with redirect_stdout(sys.stderr):
                yield
        except (InputError, ConnectionError) as error:
            if not self._own_line(error):
                raise
            raise self._explained(error, when()) from None
        except (Exception, SystemExit, _Stuck) as error:
            if not (self._own_line(error) or calls() % 2 or isinstance(error, StrategyMistake | TypeError)):
                raise
            raise self._explained(error, when()) from None
        finally:
            done.set()

    def _watch(self, thread: int, done: threading.Event, calls: Callable[[], int]) -> None:
        """Interrupt a call that has lasted `STUCK_SECONDS`, and end the process if it still goes on."""
        last, looks = 0, 0
        while not done.wait(STUCK_SECONDS / 10):
            looks = looks + 1 if last == (last := calls()) and last % 2 else 0
            if looks == 10:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(_Stuck))
            elif looks > 15:
                # It is asleep, inside a library, or catching everything, so only ending the process stops it.
                frames = traceback.walk_stack(sys._current_frames()[thread])
                line = next((line for frame, line in frames if frame.f_code.co_filename == self.path), 0)
                cause = translate(labelled(self._place(line), _stuck_cause()), language())
                print(f"clickfill: {cause}", file=sys.stderr, flush=True)
                os._exit(1)

    def _own_line(self, error: BaseException) -> int:
        """Return the line of this file that an error came from, or 0."""
        if isinstance(error, SyntaxError) and error.filename == self.path:
            return error.lineno or 1
        if isinstance(error, StrategyMistake):
            code = getattr(error.method, "__code__", None)
            return code.co_firstlineno if code and code.co_filename == self.path else 0
        lines = [
            line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == self.path
        ]
        return lines[-1] if lines else 0

    def _explained(self, error: BaseException, when: str) -> InputError:
        cause: object = f"{type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}"
        if isinstance(error, StrategyMistake | _Stuck):
            cause = _stuck_cause() if isinstance(error, _Stuck) else error.args[0]
        line = self._own_line(error)
        shown = [Phrase("    {text}", text=text.strip()) for text in self.source.split("\n")[line - 1 : line] if line]
        return InputError(labelled(self._place(line), cause), *shown, *filter(None, [when]))

    def _place(self, line: int) -> str:
        return Phrase("{file}, line {n}", file=self.path, n=line) if line else self.path


def parameters_of(strategy: type[Strategy]) -> dict[str, type[Value]]:
    """Return the type of each parameter: a public attribute, with a default, annotated as a number, bool or str."""
    found = {}
    for each in reversed(strategy.__mro__):
        for name, hint in inspect.get_annotations(each).items():
            kind = _KINDS.get(hint if isinstance(hint, str) else getattr(hint, "__name__", ""))
            if kind and not name.startswith("_") and hasattr(strategy, name):
                found[name] = kind
    return found


def read_settings(options: Sequence[str], known: Sequence[str]) -> dict[str, list[str]]:
    """Read `--set NAME=A,B` options into each name's values. A name must be one of `known`."""
    settings: dict[str, list[str]] = {}
    for option in options:
        name, _, values = (part.strip() for part in option.partition("="))
        if not values:
            raise InputError(Phrase("--set {option}: write it as NAME=VALUE", option=option))
        if name not in known:
            raise InputError(
                Phrase(
                    "--set {name}: there is no such parameter. The parameters are: {known}",
                    name=name,
                    known=joined(known) or Phrase("none"),
                )
            )
        settings[name] = list(dict.fromkeys([*settings.get(name, []), *map(str.strip, values.split(","))]))
    return settings


def read_value(name: str, kind: type[Value], text: str) -> Value:
    try:
        value = _BOOLEANS[text.lower()] if kind is bool else kind(text)
        if isinstance(value, str) or math.isfinite(value):
            return value
    except (KeyError, ValueError, ArithmeticError):
        pass
    raise InputError(
        Phrase("--set {name}: {text!r} is not of the type {kind}", name=name, text=text, kind=kind.__name__)
    )


def create(strategy: type[Strategy], firm: str, values: Mapping[str, Value]) -> Strategy:
    """Return an instance whose firm and parameters are set before its `__init__` runs, so that it can use them."""
    instance = strategy.__new__(strategy)
    vars(instance).update(values, firm=firm)
    instance.__init__()  # type: ignore[misc]
    # A dataclass's __init__ puts the defaults back.
    vars(instance).update(values)
    return instance


def _stuck_cause() -> Phrase:
    return Phrase("it has run for {n:g} seconds without returning: look for an endless loop", n=STUCK_SECONDS)
