"""Finding a user's token in the environment, a saved profile or a prompt. It is never an argument or in a URL."""

import getpass
import os
import sys
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from pathlib import Path

from clickfill_protocol.client.client import Client, connect
from clickfill_protocol.client.link import Address
from clickfill_protocol.errors import InputError
from clickfill_protocol.files.user_folder import home
from clickfill_protocol.translation import _
from clickfill_tui.settings.home import read_toml, write_toml


@dataclass(frozen=True)
class Credentials:
    """A server's URL, the token to sign in with, and how to check the server's certificate."""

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
    """Return the credentials for a URL. With `fresh`, saved ones are ignored.

    A profile belongs to one URL, so its token never goes to another server.
    """
    Address(url, ca, insecure=insecure)  # A wrong URL is reported before a token is asked for.
    saved = {} if fresh else _saved(url, profile)
    from_environment = None if profile and saved else os.environ.get("CLICKFILL_TOKEN", "").strip()
    token = from_environment or saved.get("token") or _ask(url)
    return Credentials(url, token, str(ca) if ca else saved.get("ca"), insecure)


def _venue(url: str) -> str:
    """Return the key of a URL's profiles. A list of servers has one key, in whatever order it was typed."""
    return ",".join(sorted(Address(url, None, insecure=True).urls)) if "," in url else url


def _profiles() -> Path:
    return home() / "profiles.toml"


def _saved(url: str, profile: str | None) -> dict[str, str]:
    path = _profiles()
    of_url = read_toml(path).get(_venue(url), {})
    saved = of_url.get(profile or "default") if isinstance(of_url, dict) else of_url
    if saved is None:
        if profile:
            raise InputError(
                _(
                    "there is no profile {profile!r} for {url}: make one with clickfill connect --save",
                    profile=profile,
                    url=url,
                )
            )
        return {}
    if not isinstance(saved, dict) or not all(isinstance(value, str) for value in saved.values()):
        raise InputError(
            _("the entry for {url} in {path} is malformed: delete it, and use --save again", url=url, path=path)
        )
    if sys.platform != "win32" and path.stat().st_mode & 0o077:
        raise InputError(_("other users can read the tokens in {path}: run chmod 600 on it", path=path))
    return saved


def _ask(url: str) -> str:
    if not sys.stdin.isatty():
        raise InputError(_("there is no token: set CLICKFILL_TOKEN, or save one with clickfill connect --save"))
    return getpass.getpass(f"Token for {url}: ").strip()
