"""Where a token comes from: the environment, a saved profile or a prompt. Never an argument or a URL."""

import getpass
import os
import sys
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from pathlib import Path

from clickfill_protocol.client.client import Client, connect
from clickfill_protocol.client.link import Address
from clickfill_protocol.errors import InputError
from clickfill_tui.settings.home import home, read_toml, write_toml


@dataclass(frozen=True)
class Credentials:
    url: str
    # Left out of the repr, which a crash report would print.
    token: str = field(repr=False)
    ca: str | None = None
    insecure: bool = False

    def connect(self) -> AbstractAsyncContextManager[Client]:
        return connect(self.url, self.token, ca=self.ca, insecure=self.insecure)

    def save(self, profile: str) -> None:
        profiles = read_toml(_profiles())
        saved = {"token": self.token, **({"ca": str(Path(self.ca).resolve())} if self.ca else {})}
        profiles.setdefault(_venue(self.url), {})[profile] = saved
        write_toml(_profiles(), profiles)


def find_credentials(url: str, profile: str | None, ca: Path | None, *, insecure: bool, fresh: bool) -> Credentials:
    """A profile belongs to one URL, so its token never goes to another server. `fresh` passes over a saved one."""
    Address(url, ca, insecure=insecure)  # A wrong URL is reported before a token is asked for.
    saved = {} if fresh else _saved(url, profile)
    from_environment = None if profile and saved else os.environ.get("CLICKFILL_TOKEN", "").strip()
    token = from_environment or saved.get("token") or _ask(url)
    return Credentials(url, token, str(ca) if ca else saved.get("ca"), insecure)


def _venue(url: str) -> str:
    """The same servers, in whatever order they were typed."""
    return ",".join(sorted(Address(url, None, insecure=True).urls)) if "," in url else url


def _profiles() -> Path:
    return home() / "profiles.toml"


def _saved(url: str, profile: str | None) -> dict[str, str]:
    path = _profiles()
    of_url = read_toml(path).get(_venue(url), {})
    saved = of_url.get(profile or "default") if isinstance(of_url, dict) else of_url
    if saved is None:
        if profile:
            raise InputError(f"there is no profile {profile!r} for {url}: make one with clickfill connect --save")
        return {}
    if not isinstance(saved, dict) or not all(isinstance(value, str) for value in saved.values()):
        raise InputError(f"the entry for {url} in {path} is malformed: delete it, and use --save again")
    if sys.platform != "win32" and path.stat().st_mode & 0o077:
        raise InputError(f"other users can read the tokens in {path}: run chmod 600 on it")
    return saved


def _ask(url: str) -> str:
    if not sys.stdin.isatty():
        raise InputError("there is no token: set CLICKFILL_TOKEN, or save one with clickfill connect --save")
    return getpass.getpass(f"Token for {url}: ").strip()
