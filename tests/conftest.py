import signal

import pytest
from hypothesis import settings

from clickfill_protocol import translation
from tests.support.live import live_venue
from tests.support.venues import Site

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")

# A run started in the background ignores Ctrl+C, and so would every program that a test tries to interrupt.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test reads or writes the real user's files."""
    monkeypatch.setenv("CLICKFILL_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("CLICKFILL_TOKEN", raising=False)
    # Commands speak the locale's language.
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    translation.set_language("en")
    return tmp_path / "home"


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "venue")


@pytest.fixture
async def live():
    async with live_venue() as venue:
        yield venue
