"""Keeping users' text from acting on whatever shows it."""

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
    """For a CSV cell, which a spreadsheet would otherwise run as a formula."""
    text = safe(text)
    return f"'{text}" if unicodedata.normalize("NFKC", text).lstrip().startswith(("=", "+", "-", "@")) else text


def safe(text: str) -> str:
    return text if text.isprintable() else text.translate(_UNSAFE)
