"""Copying a venue, record by record, from either kind of store to either: to back it up, or to move it."""

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import Database, Head, Row
from clickfill_server.journal.history import OnProgress, ignore_progress, verify
from clickfill_server.journal.reader import read_head, read_rows
from clickfill_server.journal.sqlite import is_backup, mark_backup
from clickfill_server.journal.users import Users
from clickfill_server.venue.stores.store import Store

_RECORDS_A_COMMIT = 2000


def back_up(store: Store, to: Store, reached: OnProgress = ignore_progress) -> str:
    """Copy the venue as of one instant, even while it trades, and return a summary of the copy."""
    with store.open() as source, to.filling(store.read_settings(source).raw) as copy:
        return _copy(source, copy, reached, as_backup=True)


def move(store: Store, to: Store, reached: OnProgress = ignore_progress) -> str:
    """Move the venue. The source is disabled before the copy becomes usable, so that both can never be served."""
    given_up, settings = False, store.read_settings()
    try:
        # In this order, since a claim upgrades the source, and a wrong destination should change nothing.
        with to.filling(settings.raw) as copy, store.claim() as source:
            verdict = _copy(source, copy, reached, as_backup=is_backup(source))
            if store.read_settings(source) != settings or Users(source).listing() != Users(copy).listing():
                raise InputError(
                    Phrase("the settings or users of {store} were changed meanwhile: move again", store=store)
                )
            source.mark_moved(str(to))
            given_up = True
    except (InputError, OSError) as error:
        if given_up:
            raise InputError(
                Phrase(
                    "{error}. {store} will no longer serve. If clickfill-server verify finds no venue at {to}, "
                    "back {store} up, and use the backup",
                    error=error,
                    store=store,
                    to=to,
                )
            ) from None
        raise
    return verdict


def _copy(source: Database, copy: Database, reached: OnProgress, *, as_backup: bool) -> str:
    """Copy the journal and the users, and verify the copy, which counts as half of the work."""
    head, page = read_head(source), list[Row]()
    for row in read_rows(source, 1, head.n):
        page.append(row)
        if len(page) == _RECORDS_A_COMMIT:
            copy.append(page, Head(row[0], row[-1], head.alive))
            reached(row[0], 2 * head.n)
            page = []
    copy.append(page, head)
    mark_backup(copy, unserved=as_backup)
    verdict = verify(copy, lambda done, total: reached(total + done, 2 * total))
    Users(source).copy_to(copy)
    return verdict
