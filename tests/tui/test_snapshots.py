"""Each desk as text, at three sizes and in both languages. After a change: UPDATE_SNAPSHOTS=1, and read the diff."""

import os
import re
from pathlib import Path

import pytest
from rich.cells import cell_len

from clickfill_protocol import Withdraw, translation
from tests.support.desks import seated
from tests.support.live import live_venue, until
from tests.support.markets import quote

# The keys to press before each picture.
VIEWS = {"A": [[], ["e"], ["escape", "2"], ["3"], ["4"], ["4"], ["8"]], "K": [[], ["b"]], "OP": [[]], "V": [[]]}
NOT_WORDS = r"clickfill|Alder|Birch|Cedar|user-\w+|Space|Enter|Esc|Tab|Ctrl|Up/Down"


@pytest.mark.parametrize("lang", ["en", "zh-TW"])
@pytest.mark.parametrize("size", [(120, 36), (80, 24), (200, 55)])
@pytest.mark.parametrize(("firm", "role"), [("A", "dealer"), ("K", "broker"), ("OP", "operator"), ("V", "viewer")])
async def test_desk(firm, role, size, lang, monkeypatch):
    monkeypatch.setattr("clickfill_protocol.Client.latency_seconds", 0.001)
    translation.set_language(lang)
    async with live_venue() as live:
        live.venue.clock.speed = 0
        for minute, (side, price) in enumerate([("sell", "27.50"), ("buy", "28.90"), ("buy", "28.90")], 2):
            live.jump(f"09:{minute:02}:00")
            await live.enter("7001", side, price, 1500)
        await live.do("C", Withdraw("7022"))
        await live.do("B", quote("7022", "30.00", "31.00"))
        for terms in [
            ("7022", "buy", "31.00"),
            ("7001", "sell", "27.90"),
            ("7014", "sell", "96.00"),
            ("7014", "buy", "99.50"),
        ]:
            await live.enter(*terms, 2000)
        live.jump("09:04:18")
        pictures = []
        async with seated(live, firm, size) as seat:
            if role == "operator":
                await seat.sees("traders", "100%")
                await seat.sees("preview", "2,000")
                await until(lambda: size[0] == 80 or "(4)" in seat.panel("connected")[0].replace("（4）", "(4)"))
            for keys in VIEWS[firm]:
                await seat.press(*keys)
                await seat.pilot.pause()
                seat.app.desk.redraw()
                pictures.append(seat.text())
    text, path = "\n".join(pictures), Path(__file__).parent / "snapshots" / f"{role}-{size[0]}x{size[1]}-{lang}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(text, encoding="utf-8")
    assert text == path.read_text(encoding="utf-8")
    assert max(map(cell_len, text.splitlines())) <= size[0]
    assert "#" not in text
    assert lang == "en" or re.findall(r"[\u4e00-\u9fff][?:,.]\s", text) == []
    assert lang == "en" or re.findall(r"[A-Za-z]{3,}", re.sub(NOT_WORDS, "", text)) == []
