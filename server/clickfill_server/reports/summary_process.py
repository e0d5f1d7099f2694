"""The process in which a server has the summaries made of those closed days that have none."""

import os
import pickle
import sys

from clickfill_server.errors import InputError
from clickfill_server.reports.archive import Archive
from clickfill_server.venue.stores.store import Store


def _main() -> None:
    if sys.platform != "win32":
        os.nice(19)
    server, faults = os.getppid(), []
    store: Store = pickle.load(sys.stdin.buffer)
    latest_is_closed: bool = pickle.load(sys.stdin.buffer)
    with store.open() as db:
        archive = Archive(db)
        # The latest are the likeliest to be wanted.
        for day in reversed(archive.days if latest_is_closed else archive.days[:-1]):
            if os.getppid() != server:
                return
            try:
                archive.summary(day)
            except InputError as error:
                faults.append(str(error))
    if faults:
        sys.exit(faults[0])


if __name__ == "__main__":
    _main()
