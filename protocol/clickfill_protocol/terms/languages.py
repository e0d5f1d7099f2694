"""The languages that desks, commands, drills and made-up news come in."""

from typing import Literal

Language = Literal["en", "zh-TW"]
