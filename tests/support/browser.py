"""A class's pages in headless Chromium."""

import shutil
from contextlib import asynccontextmanager

import pytest
from playwright.async_api import async_playwright, expect

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH")
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
expect.set_options(timeout=30_000)


@asynccontextmanager
async def chromium(**options):
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=CHROMIUM, args=[*_FLAGS, "--disable-sync"])
        try:
            yield await browser.new_context(**{"viewport": {"width": 1085, "height": 650}, **options})
        finally:
            await browser.close()


async def shows(page, text):
    await expect(page.locator("#rows")).to_contain_text(text)


async def says(page, text):
    await expect(page.locator("#notice")).to_contain_text(text)
    await expect(page.locator("#notice")).to_be_visible()
