"""The manual's reference pages that are generated from the code. Each module's `page()` returns one page's text."""

from importlib import import_module
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "reference"
NAMES = ("commands", "keys", "settings", "reports", "wire", "tables", "drills", "api")


def generated(name: str) -> str:
    """Return what docs/reference/NAME.md should hold."""
    text: str = import_module(f"{__name__}.{name}").page()
    return f"<!-- Generated from the code by `make reference`. Do not edit. -->\n\n{text.strip()}\n"
