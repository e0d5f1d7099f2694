import asyncio
import io
import sys

import pytest

from clickfill_protocol import Disconnected
from clickfill_protocol.errors import InputError
from clickfill_tui.app import run_workstation
from clickfill_tui.settings.credentials import Credentials, find_credentials

pytestmark = pytest.mark.platform
# Neither is dialled.
URL, OTHER_URL = "ws://127.0.0.1:1", "ws://127.0.0.1:2"


@pytest.fixture
def token_for(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    Credentials(URL, "the default").save("default")
    Credentials(URL, "the named one").save("night")
    return lambda url, profile=None: find_credentials(url, profile, None, insecure=False, fresh=False).token


def test_a_named_profile_comes_before_the_environment_and_that_before_the_default(token_for, monkeypatch):
    assert token_for(URL) == "the default"
    monkeypatch.setenv("CLICKFILL_TOKEN", "the environment's")
    assert (token_for(URL, "night"), token_for(URL)) == ("the named one", "the environment's")


@pytest.mark.parametrize(("profile", "message"), [(None, "there is no token"), ("night", "there is no profile")])
def test_a_saved_token_never_goes_to_another_server(token_for, profile, message):
    with pytest.raises(InputError, match=message):
        token_for(OTHER_URL, profile)


def test_a_token_saved_for_several_servers_is_found_in_any_order_and_for_no_others(token_for):
    Credentials(f"{OTHER_URL},{URL}", "the pair's").save("default")
    assert token_for(f"{URL}, {OTHER_URL}") == "the pair's"
    with pytest.raises(InputError, match="there is no token"):
        token_for(f"{URL},ws://127.0.0.1:3")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX file modes")
def test_tokens_that_other_users_can_read_are_refused(token_for, home):
    (home / "profiles.toml").chmod(0o644)
    with pytest.raises(InputError, match="chmod 600"):
        token_for(URL)


async def test_a_token_that_did_not_work_is_not_saved(live, home):
    with pytest.raises(Disconnected, match="not known"):
        await asyncio.to_thread(run_workstation, Credentials(live.url, "wrong"), save_as="default")
    assert not (home / "profiles.toml").exists()


@pytest.mark.parametrize(
    "line", ["token = hush123", "hush123", 'token = "a"\ntoken = "hush123"', 'token = "a" hush123']
)
def test_an_error_in_the_profiles_gives_the_line_number_and_never_the_text(token_for, home, line):
    (home / "profiles.toml").write_text(f"[venue.default]\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"profiles\.toml, line [23]") as caught:
        token_for(URL)
    assert "hush123" not in str(caught.value)
