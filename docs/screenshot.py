"""Make the README's pictures: the real workstation, on a real sandbox, saved by itself."""

import asyncio
import html
import os
import re
import tempfile
from pathlib import Path

from rich.cells import cell_len

from clickfill_protocol import connect
from clickfill_protocol.terms.languages import Language
from clickfill_tui.app import Workstation
from clickfill_tui.language.translation import set_language
from clickfill_tui.settings.preferences import Saved
from clickfill_tui.training.sandbox_process import start_sandbox

_CELL_WIDTH = 12.2


async def picture(url: str, token: str) -> str:
    async with connect(url, token) as client:
        saved, books = Saved(), client.market.books_of(client.firm)
        saved.now.toured = True
        app = Workstation(client, saved)
        async with app.run_test(size=(120, 36)) as pilot:
            await client.wait_until(lambda: any(book.halts for book in books))
            await client.wait_until(lambda: any((client.firm, "duty") in book.clocks for book in books))
            await pilot.press("space")
            return app.export_screenshot(title="clickfill")


def tidy(svg: str) -> str:
    """Drop the web fonts, and put each word at its own cell, so that any viewer's font keeps the columns."""

    def place(match: re.Match[str]) -> str:
        style, x, y, text = match[1], float(match[2]), match[3], html.unescape(match[4])
        return "".join(
            f'<text class="{style}" x="{x + _CELL_WIDTH * cell_len(text[: word.start()]):g}" y="{y}">'
            f"{html.escape(word[0])}</text>"
            for word in re.finditer(r"[!-~]+|\S", text)
        )

    svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)
    return re.sub(r'<text class="([^"]*-r\d+)" x="([\d.]+)" y="([\d.]+)"[^>]*>([^<]*)</text>', place, svg)


def main() -> None:
    names: dict[Language, str] = {"en": "screenshot.svg", "zh-TW": "screenshot.zh-TW.svg"}
    for lang, name in names.items():
        set_language(lang)
        with (
            tempfile.TemporaryDirectory() as home,
            start_sandbox(["--seed=3", "--speed=8", f"--lang={lang}"]) as server,
        ):
            os.environ["CLICKFILL_HOME"] = home
            ready = server.wait_until_ready()
            svg = asyncio.run(picture(ready.url, ready.tokens["dealer"]))
        Path(__file__).with_name(name).write_text(tidy(svg), encoding="utf-8")


if __name__ == "__main__":
    main()
