"""Make every picture in docs/pictures, in both languages: the real workstation, on a real server, saved by itself.

Give scenes' names to make only those.
"""

import asyncio
import html
import os
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import NamedTuple, get_args

from rich.cells import cell_len
from textual.pilot import Pilot

from clickfill_protocol import Client, SetSpeed, connect
from clickfill_protocol.translation import Language, language, set_language
from clickfill_tui.app import Workstation
from clickfill_tui.practice.sandbox_process import start_sandbox
from clickfill_tui.settings.preferences import PreferencesFile
from clickfill_tui.widgets.text_box import HELD_SECONDS

_CELL_WIDTH = 12.2
_PATIENCE_SECONDS = 45


async def hurry_until(client: Client, condition: Callable[[], bool]) -> None:
    await client.send(SetSpeed(15))
    await client.wait_until(condition)
    await client.send(SetSpeed(1))


async def fill(client: Client, pilot: Pilot[None]) -> None:
    await hurry_until(client, lambda: len(client.market.orders) > 1)
    await pilot.press("space")


async def duty(client: Client, pilot: Pilot[None]) -> None:
    books = client.market.books_of(client.firm)
    await hurry_until(client, lambda: any((client.firm, "duty") in book.clocks for book in books))
    await pilot.press("space")


async def order(client: Client, pilot: Pilot[None]) -> None:
    await pilot.press("b", "enter")
    await client.wait_until(lambda: bool(client.market.fills))
    await pilot.press("b", "down", "enter")
    await client.wait_until(lambda: bool(client.market.orders))


async def halt(client: Client, pilot: Pilot[None]) -> None:
    await pilot.press("h", *{"en": "News pending", "zh-TW": "重大訊息待公布"}[language()], "enter")
    await pilot.pause(HELD_SECONDS + 0.1)
    await pilot.press("enter")
    await client.wait_until(lambda: any(book.halts for book in client.market.books.values()))


class Scene(NamedTuple):
    play: Callable[[Client, Pilot[None]], Awaitable[None]]
    role: str = "dealer"
    drill: str = ""
    # The smallest desk, whose words can be read at a page's width.
    size: tuple[int, int] = (80, 24)


SCENES = {
    "desk": Scene(duty, size=(120, 36)),
    "fill": Scene(fill),
    "duty": Scene(duty, drill="duty"),
    "order": Scene(order, "broker"),
    "halt": Scene(halt, "operator"),
}


async def picture(scene: Scene, url: str, token: str) -> str:
    async with connect(url, token) as client:
        saved = PreferencesFile()
        saved.now.toured = True
        app = Workstation(client, saved)
        async with app.run_test(size=scene.size) as pilot:
            await asyncio.wait_for(scene.play(client, pilot), _PATIENCE_SECONDS)
            # A desk paces its painting.
            await pilot.pause(0.5)
            return app.export_screenshot(title="clickfill", simplify=True)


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


def shrink(svg: str) -> str:
    """Paint the background once, and drop the long names and the rows' unused outlines."""
    svg = re.sub(r'<clipPath id="[^"]*-line-\d+">.*?</clipPath>', "", svg, flags=re.DOTALL)
    [(background, _)] = Counter(re.findall(r'<rect fill="(#\w+)" x', svg)).most_common(1)
    svg = re.sub(rf'<rect fill="{background}" x[^>]*>', "", svg)
    svg = re.sub(r'(<g [^>]*-clip-terminal\)">)', rf'\1<rect fill="{background}" width="100%" height="100%"/>', svg)
    return re.sub(r"\s*\n\s*", "\n", re.sub(r"terminal-\d+-", "", svg))


def make(name: str, lang: Language) -> Path:
    scene, path = SCENES[name], Path(__file__).parents[1] / "docs" / "pictures" / f"{name}.{lang}.svg"
    set_language(lang)
    options = ["--seed=3", f"--lang={lang}", scene.drill or f"--role={scene.role}"]
    with tempfile.TemporaryDirectory() as home, start_sandbox(options, "drill" if scene.drill else "sandbox") as server:
        os.environ["CLICKFILL_HOME"] = home
        ready = server.wait_until_ready()
        svg = asyncio.run(picture(scene, ready.url, ready.tokens[scene.role]))
    path.write_text(shrink(tidy(svg)), encoding="utf-8")
    return path


def main() -> None:
    if unknown := set(sys.argv[1:]) - SCENES.keys():
        sys.exit(f"there is no scene {min(unknown)!r}: choose from {', '.join(SCENES)}")
    for name in sys.argv[1:] or SCENES:
        for lang in get_args(Language):
            print(make(name, lang))


if __name__ == "__main__":
    main()
