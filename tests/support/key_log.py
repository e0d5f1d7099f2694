"""A screen on the desk's driver, which writes each key and paste that it gets to a file as a line of JSON.

It notes "waiting", and opens its screen once there is a file named `go` beside the log.
"""

import json
import sys
import time
from pathlib import Path

from textual import events
from textual.app import App

from clickfill_tui.keys.driver import reading_driver

LOG = Path(sys.argv[1])


def note(*what):
    with LOG.open("a", encoding="utf-8") as file:
        print(json.dumps(what), file=file)


class KeyLog(App):
    def on_ready(self):
        note("ready")

    async def on_event(self, event):
        if isinstance(event, events.Key):
            note("key", event.key)
        elif isinstance(event, events.Paste):
            note("text", event.text)
        else:
            await super().on_event(event)


note("waiting")
while not LOG.with_name("go").exists():
    time.sleep(0.01)
KeyLog(driver_class=reading_driver()).run()
