"""The reader that sorts a terminal's bytes into key presses, pasted text, mouse events and noise."""

import re
from collections.abc import Callable

from textual import events
from textual.message import Message

from clickfill_tui.keys.decoding import (
    ESC,
    INTRODUCERS,
    PASTE_END,
    PASTE_START,
    Key,
    Meaning,
    TypedText,
    decode,
    plain_key,
    split_input,
    whole_sequence,
)
from clickfill_tui.widgets.text_box import HELD_SECONDS, KeyPress

# A link that has stalled for up to this long then delivers a held key's repeats all at once.
_STALL_SECONDS = 3
# A remote desktop repeats a key as a release and a press together, quicker than any finger.
_RELEASE_SECONDS = 0.02
_UNSHIFTED = str.maketrans("{}+_<>?|:", "[]=-,./\\;")
# A sequence may pause for a second on a poor link.
_SEQUENCE_TIMEOUT_SECONDS = 1.25
# A lone ESC is the Esc key after this long, and is taken back if the rest of a sequence then follows.
_ESCAPE_SECONDS = 0.05
# Names of the made-up keys that report such a false Esc, and a sequence that never ended.
NOT_ESCAPE, CUT_SHORT = "not_escape", "cut_short"
_PASTE_CHARACTERS = 4
# The end of a paste may come in a read of its own: at once, or, for one long enough to be cut up on its way, late.
_PASTE_TAIL_SECONDS, _LONG_PASTE_BYTES = 0.005, 256
# A click this soon after the window came to the front was only meant to bring it there.
_RAISING_SECONDS = 0.1
_LONGEST_BYTES = 1 << 20
# What is left of bytes that are not UTF-8, such as Big5, whose second byte can be any letter; or an 8-bit control.
_GARBLED = re.compile("[\ufffd\x80-\x9f]")


class _HeldKeyDetector:
    """A detector of held keys. On terminals that report no releases, a quick second tap counts as held."""

    def __init__(self) -> None:
        self._last, self._at, self._repeating = "", float("-inf"), False
        self._released: float | None = None

    def is_held(self, key: Key, began: float, now: float, *, bunched: bool = False) -> bool:
        """Record a key, and return whether it is held.

        Its first byte arrived at `began`. `bunched` means that it came in one read with several copies of itself.
        """
        lifted = self._released is not None and began - self._released >= _RELEASE_SECONDS
        # Shift may go down or come up while a key repeats.
        same = key.name == self._last or (self._repeating and _unmodified(key.name) == _unmodified(self._last))
        soon = began - self._at < (_STALL_SECONDS if bunched else HELD_SECONDS)
        self._repeating = key.motion == "repeat" or (same and soon and not lifted)
        self._last, self._at, self._released = key.name, now, None
        return self._repeating

    def release(self, key: Key, now: float) -> None:
        if _unmodified(key.name) == _unmodified(self._last):
            self._released = now


def _unmodified(name: str) -> str:
    return (name[:-1].rpartition("+")[2] + name[-1:]).lower().translate(_UNSHIFTED)


class KeyReader:
    """A parser with no I/O and no clock. Call `feed` with each read, and `idle` when there is nothing to read."""

    def __init__(self, heard: Callable[[bytes], None] = lambda data: None) -> None:
        self._heard, self._held_keys = heard, _HeldKeyDetector()
        self._unfinished = self._given_up = b""
        self._escaped = False
        self._began = self._read_at = self._pasting_until = self._raised_at = float("-inf")

    def wait_seconds(self) -> float:
        """Return how soon `idle` should be called."""
        return _ESCAPE_SECONDS if self._unfinished else 0.1

    def feed(self, data: bytes, now: float) -> list[Message]:
        self._heard(data)
        late, data = self._late_ending(data)
        if self._escaped and not self._unfinished.strip(ESC) and data[:1] not in INTRODUCERS:
            self._unfinished, self._escaped = b"", False
            self._held_keys.is_held(plain_key("\x1b"), now, now)
        before, began = self._unfinished, self._began if self._unfinished else now
        pieces, unfinished = split_input(before + data)
        messages: list[Message] = []
        if pieces or not unfinished.startswith(before):
            if self._escaped and pieces and pieces[0].startswith(before):
                messages.append(KeyPress(NOT_ESCAPE))
            self._escaped, self._began = False, now
        elif not before:
            self._began = now
        if len(unfinished) > _LONGEST_BYTES:
            unfinished = unfinished[: _LONGEST_BYTES // 2] + unfinished[-len(PASTE_END) :]
        self._unfinished, self._read_at = unfinished, now
        return [*late, *messages, *self._to_messages(pieces, began, now)]

    def idle(self, now: float) -> list[Message]:
        unfinished, quiet = self._unfinished, now - self._read_at
        if unfinished in (ESC, ESC * 2) and not self._escaped and quiet >= _ESCAPE_SECONDS:
            self._escaped = True
            return [KeyPress("escape")]
        if not unfinished or quiet < _SEQUENCE_TIMEOUT_SECONDS:
            return []
        self._given_up, self._unfinished, self._escaped = unfinished, b"", False
        if unfinished.startswith(PASTE_START):
            self._given_up = PASTE_START
            return [events.Paste(unfinished.removeprefix(PASTE_START).decode("utf-8", "replace"))]
        return [KeyPress(CUT_SHORT)] if unfinished.strip(ESC) else []

    def _late_ending(self, data: bytes) -> tuple[list[Message], bytes]:
        """Consume the end of a sequence that timed out, which is never a key. Return any paste and the other bytes."""
        start, self._given_up = self._given_up, b""
        whole = whole_sequence(start + data) if start and not (start + data).startswith(ESC * 2) else None
        if not whole or len(whole) <= max(2, len(start)):
            return [], data
        meaning, rest = decode(whole), data[len(whole) - len(start) :]
        if meaning is None and len(whole) - len(start) == 1 and whole[-1:].islower() and len(start) == 2:
            return [], data  # Alt+[ long ago, and now a letter.
        return [events.Paste(meaning.text)] if isinstance(meaning, TypedText) else [], rest

    def _to_messages(self, pieces: list[bytes], began: float, now: float) -> list[Message]:
        meanings: list[Meaning] = []
        plain = ""
        for piece in pieces:
            if piece.startswith(ESC):
                meanings += [meaning] if self._is_intended(meaning := decode(piece), now) else []
            else:
                plain += (characters := piece.decode("utf-8", "replace"))
                meanings += map(plain_key, characters)
        keys = [meaning for meaning in meanings if isinstance(meaning, Key)]
        if any(isinstance(meaning, TypedText) for meaning in meanings) or self._is_text(plain, now):
            doubtful = len(plain.encode()) >= _LONG_PASTE_BYTES or _GARBLED.search(plain)
            self._pasting_until = now + (_SEQUENCE_TIMEOUT_SECONDS if doubtful else _PASTE_TAIL_SECONDS if plain else 0)
            if len(set(keys)) == 1:
                self._held_keys.is_held(keys[0], began, now, bunched=True)
            text = (
                m.text if isinstance(m, TypedText) else m.character or ""
                for m in meanings
                if isinstance(m, Key | TypedText)
            )
            return [*(m for m in meanings if isinstance(m, Message)), events.Paste("".join(text))]
        bunched, messages = len(keys) > 2 and len(set(keys)) == 1, list[Message]()
        for meaning in meanings:
            if not isinstance(meaning, Key):
                messages += [meaning] if isinstance(meaning, Message) else []
            elif meaning.motion == "release":
                self._held_keys.release(meaning, now)
            else:
                held = self._held_keys.is_held(meaning, began, now, bunched=bunched)
                messages.append(KeyPress(meaning.name, meaning.character, held=held))
        return messages

    def _is_text(self, plain: str, now: float) -> bool:
        """Return whether the input is pasted or composed text, including any Enter, Tab or key sequence in it."""
        if not plain:
            return False
        composed = not plain.isascii() and (len(plain) > 1 or bool(self._unfinished) or bool(_GARBLED.search(plain)))
        return composed or now < self._pasting_until or sum(map(str.isprintable, plain)) >= _PASTE_CHARACTERS

    def _is_intended(self, report: Meaning, now: float) -> bool:
        if isinstance(report, events.AppFocus):
            self._raised_at = now
        return not isinstance(report, events.MouseDown) or now - self._raised_at >= _RAISING_SECONDS
