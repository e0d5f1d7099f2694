"""Cleaning users' text, so that it cannot control a terminal or run as a spreadsheet formula."""

import unicodedata

# Control characters could drive a terminal, direction marks could reorder a row's numbers,
# and the last two are not allowed in a workbook.
_UNSAFE = dict.fromkeys(
    [
        *range(32),
        *range(0x7F, 0xA0),
        0x061C,
        0x200E,
        0x200F,
        *range(0x2028, 0x202F),
        *range(0x2066, 0x206A),
        0xFFFE,
        0xFFFF,
    ],
    " ",
)


def spreadsheet_safe(text: str) -> str:
    """Return text for a CSV cell, with an apostrophe in front if a spreadsheet would run it as a formula."""
    text = safe(text)
    return f"'{text}" if unicodedata.normalize("NFKC", text).lstrip().startswith(("=", "+", "-", "@")) else text


def safe(text: str) -> str:
    """Return text with spaces in place of control characters and direction marks."""
    return text if text.isprintable() else text.translate(_UNSAFE)
