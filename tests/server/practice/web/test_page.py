import re
import signal
import time
from contextlib import suppress
from urllib.parse import urlsplit

import pytest
from playwright.async_api import expect

from clickfill_protocol import Inject, SetSpeed, connect
from clickfill_tui.keys.decoding import decode
from clickfill_tui.widgets.text_box import HELD_SECONDS
from tests.support.browser import chromium, needs_chromium, says, shows
from tests.support.classes import a_class
from tests.support.live import until

pytestmark = [pytest.mark.long, needs_chromium]
_PASTE = """text => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""
_KEPT_FROM_BROWSER = """key => !document.body.dispatchEvent(
    new KeyboardEvent("keydown", { key, repeat: true, bubbles: true, cancelable: true })
)"""
_ENCODED = """async how => (await import("./keys.js")).encodeKey(new KeyboardEvent("keydown", how))"""
_ROW_ENDS = """() => [...document.querySelectorAll("#rows > div")].map(
    row => row.lastElementChild?.getBoundingClientRect().right ?? 0
)"""


async def press_until(page, key, done):
    """Press again if need be, as a user would: a desk that has just opened, or is busy, drops a key as late."""
    for _ in range(15):
        shown = time.monotonic()
        await until(lambda shown=shown: time.monotonic() - shown > HELD_SECONDS)
        await page.keyboard.press(key)
        with suppress(AssertionError):
            return await done()
    raise AssertionError(await page.locator("#rows").inner_text())


async def confirm(page):
    await shows(page, "Enter 確認")
    # Leaving puts a notice over the last screen.
    asking = page.locator("body:has(#notice[hidden]) #rows", has_text="Enter 確認")
    await press_until(page, "Enter", lambda: expect(asking).to_have_count(0, timeout=3000))


async def test_a_trainee_fills_with_f9_and_is_told_of_each_break(tmp_path):
    command = ("--web", "--seed=1", "--record", tmp_path / "class")
    async with chromium(locale="zh-TW") as browser:
        page, requests = await browser.new_page(), []
        page.on("request", lambda request: requests.append(request))
        sent = []
        page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
        async with a_class(*command) as hosted, connect(hosted.url, hosted.tokens["T01"]) as trainee:
            async with connect(hosted.url, hosted.tokens["instructor"]) as teacher:
                await teacher.send(Inject("duty", trainee.market.books_of("T01")[0].symbol))
                await teacher.send(SetSpeed(0.001))
            await page.goto(hosted.links["T01"])
            await shows(page, "我的股票")
            assert page.url == f"{hosted.origin}/"
            await expect(page.locator("#export")).to_be_hidden()
            assert [await page.evaluate(_KEPT_FROM_BROWSER, key) for key in ("F12", "F11")] == [True, False]

            await page.keyboard.press("F5")
            await shows(page, "NT$")
            ends = await page.evaluate(_ROW_ENDS)
            assert max(ends) - min(ends) < 2
            await expect(page.locator("#rows > div").last).to_be_in_viewport(ratio=1)
            await page.evaluate(_PASTE, "\x1b[201~\x1b[20~")
            await page.keyboard.insert_text("f")  # As an input method does.
            await page.evaluate(_KEPT_FROM_BROWSER, "F9")
            await shows(page, "按住")
            hosted.child.send_signal(signal.SIGSTOP)
            await says(page, "not answering")
            await page.keyboard.press("f")
            hosted.child.send_signal(signal.SIGCONT)
            await expect(page.locator("#notice")).to_be_hidden()

            await page.set_viewport_size({"width": 725, "height": 434})
            await expect(page.locator("#rows")).not_to_contain_text("價格階梯")
            await expect(page.locator("#rows > div").last).to_contain_text("離開")
            # Just after a stall, the desk drops trading keys as late.
            sent.clear()
            await until(lambda: sum("[0n" in frame for frame in sent) >= 10)
            assert not trainee.market.fills
            await press_until(
                page, "F9", lambda: expect(page.locator("#rows")).to_contain_text("您已成交", timeout=3000)
            )
            await until(lambda: any(trade.how == "click" for trade in trainee.market.fills))
        await says(page, "has dropped")

        async with a_class(*command, f"--web-port={urlsplit(hosted.origin).port}") as again:
            assert again.links == hosted.links
            instructor = await browser.new_page()
            await instructor.goto(again.links["instructor"])
            await shows(instructor, "班級")
            async with instructor.expect_download() as started:
                await instructor.click("#export")
            assert (await (await started.value).path()).read_bytes().startswith(b"\xef\xbb\xbfrank,trainee,total")
            await instructor.keyboard.press("L")
            await shows(instructor, "[x]")
            await instructor.keyboard.type("T02")
            asked = expect(instructor.locator("#rows"))
            await press_until(instructor, "Enter", lambda: asked.to_contain_text("Enter 確認", timeout=3000))
            await confirm(instructor)
            await expect(instructor.locator("#link")).to_have_value(re.compile(f"^{again.origin}/#cf_"))
            await instructor.click("#copy")
            await expect(instructor.locator("#link")).to_be_hidden()
            await instructor.keyboard.press("Escape")
            await shows(instructor, "班級")
            await instructor.keyboard.press("q")
            await confirm(instructor)
            await says(instructor, "You have left")
            await expect(page.locator("#notice")).to_be_hidden()
            again.child.terminate()
            await says(page, "The server has stopped")
        assert {urlsplit(request.url).netloc for request in requests} == {urlsplit(hosted.origin).netloc}
        assert "cf_" not in str([request.headers for request in requests])


async def test_the_mouse_closes_what_it_opens_and_a_reload_asks_and_says_that_the_auto_quoter_stopped(tmp_path):
    async def click(text):
        # A row that is being repainted has no box.
        while not (box := await page.locator("#rows").get_by_text(text).last.bounding_box()):
            pass
        await page.mouse.click(box["x"] + 12, box["y"] + 5)

    async def agree(dialog):
        asked.append(dialog.type)
        await dialog.accept()

    async with chromium() as browser, a_class("--web", "--seed=1", "--record", tmp_path / "class") as hosted:
        page, link, asked = await browser.new_page(), Link(), []
        page.on("dialog", agree)
        await page.route_web_socket("**/desk", link.attach)
        await page.goto(hosted.links["T01"])
        await shows(page, "My stocks")
        for opens in (lambda: click("Help"), lambda: page.keyboard.press("/")):
            await link.settles()
            await opens()
            await shows(page, "[x]")
            await link.settles()
            await click("[x]")
            await expect(page.locator("#rows")).not_to_contain_text("[x]")
        await link.settles()
        await page.keyboard.press("a")
        await until((tmp_path / "class" / "desks" / "T01" / "auto-quoting").exists)
        await page.reload()
        await shows(page, "The auto-quoter stopped")
        assert asked == ["beforeunload"]


class Link:
    """The page's socket, which can hold back what goes either way."""

    def __init__(self):
        self.stalled, self.held, self.answers = (), [], 0

    def attach(self, page):
        server = page.connect_to_server()
        page.on_message(lambda message: self._pass("up", server, message))
        server.on_message(lambda message: self._pass("down", page, message))

    def _pass(self, way, to, message):
        if way in self.stalled:
            self.held.append((to, message))
        else:
            self.answers += way == "up" and "[0n" in message
            to.send(message)

    def restore(self):
        self.stalled = ()
        while self.held:
            to, message = self.held.pop(0)
            to.send(message)

    async def settles(self):
        """Long enough for the desk to take trading keys again."""
        enough = self.answers + 10
        await until(lambda: self.answers >= enough)


async def test_a_late_key_and_a_browsers_shortcut_send_nothing(tmp_path):
    async with chromium() as browser, a_class("--web", "--seed=1", "--record", tmp_path / "class") as hosted:
        page, link = await browser.new_page(), Link()
        await page.route_web_socket("**/desk", link.attach)
        await page.goto(hosted.links["T01"])
        await shows(page, "My stocks")
        async with connect(hosted.url, hosted.tokens["instructor"]) as teacher:
            await teacher.send(SetSpeed(0.001))
        async with connect(hosted.url, hosted.tokens["T01"]) as trainee:
            for stalled in (("up", "down"), ("up",)):
                await link.settles()
                link.stalled, since = stalled, time.monotonic()
                await page.keyboard.press("Space")
                await page.keyboard.press("f")
                await until(lambda since=since: time.monotonic() - since > 4)
                link.restore()
                await shows(page, "came late")
                await link.settles()
                for key in ("Control+F5", "Shift+F5"):
                    await page.keyboard.press(key)
                    await shows(page, f"{key.replace('Control', 'Ctrl')} does nothing in a browser")
                await expect(page.locator("#rows")).not_to_contain_text("came late")
            assert not [trade for trade in trainee.market.fills if trade.how == "click"]

        for how, name in (
            ({"key": "f", "code": "KeyF", "modifierAltGraph": True}, "alt+f"),
            ({"key": "F9", "modifierAltGraph": True}, "alt+f9"),
            ({"key": "Enter", "modifierAltGraph": True}, "alt+enter"),
            ({"key": "-", "code": "Minus", "modifierAltGraph": True}, "alt+-"),
            ({"key": "-", "code": "NumpadSubtract", "shiftKey": True}, "shift+-"),
            ({"key": "[", "code": "Digit8", "modifierAltGraph": True}, "["),
            ({"key": "{", "code": "BracketLeft", "shiftKey": True}, "{"),
        ):
            assert decode((await page.evaluate(_ENCODED, how)).encode()).name == name


_OWN_TERMINAL = """async () => {
    const { Terminal } = await import("./terminal.js"), element = document.getElementById("terminal");
    const own = element.cloneNode(true), hear = text => heard.push(text);
    document.body.replaceChildren(own);
    window.heard = [];
    window.terminal = new Terminal(own, { resized() {}, statusAsked: () => hear("status"), report: hear, typed: hear });
}"""
_WRITE_BYTEWISE = "text => new TextEncoder().encode(text).forEach(byte => terminal.write(Uint8Array.of(byte)))"


async def test_the_terminal_aligns_wide_text_and_reports_an_input_method_and_the_mouse():
    async with chromium() as browser, a_class("--web", "--seed=1") as hosted:
        page = await browser.new_page()
        await page.goto(hosted.origin)
        await page.evaluate(_OWN_TERMINAL)
        lines = ("abcdefgh|", "「臺」𠀀|", "<b>e\u0301⣿──x|", "\x1b]0;title\x07買進賣出\x1b[38;2;1;2;3m|\x1b[4;2Hxy")
        await page.evaluate(_WRITE_BYTEWISE, "".join(f"\x1b[{y};1H{line}" for y, line in enumerate(lines, 1)))
        rows = page.locator("#rows > div")
        await expect(rows.nth(3)).to_have_text("xy 賣出|")
        await expect(rows.nth(2)).to_have_text(lines[2])
        await page.evaluate(_WRITE_BYTEWISE, "\x1b[1;9H\x1b[1m|\x1b[5n")
        bars = [await rows.nth(y).get_by_text("|", exact=True).bounding_box() for y in (1, 3)]
        await expect(bold := page.locator(".bold")).to_have_css("color", "rgb(1, 2, 3)")
        assert bars[0]["x"] == bars[1]["x"] == (await bold.bounding_box())["x"]

        await page.mouse.click(bars[0]["x"] + 3, bars[0]["y"] + 3)
        devtools = await browser.new_cdp_session(page)
        await devtools.send("Input.imeSetComposition", {"text": "ㄊㄞ", "selectionStart": 2, "selectionEnd": 2})
        await expect(page.locator("textarea")).to_have_css("opacity", "1")
        await page.keyboard.insert_text("臺")
        await page.mouse.wheel(0, 100)
        while len(heard := await page.evaluate("heard")) < 6:
            pass
        assert heard == ["status", "\x1b[I", "\x1b[<0;9;2M", "\x1b[<0;9;2m", "臺", "\x1b[<65;9;2M"]
