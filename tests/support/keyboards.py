"""What terminals really send."""


def commit(text, key=32):
    """An input method's, in the Kitty protocol."""
    return f"\x1b[{key};;{':'.join(str(ord(character)) for character in text)}u".encode()


# Every letter and mark that is some desk's key, for the inside of whatever can hold text.
KEYS_AS_TEXT = b"fpraecbsWRKJ[]{}-=+|<>"
MOVES = {
    "down": [b"\x1b[B", b"\x1bOB", b"\x1b[1;1:1B", b"\x1b[57420u"],
    "up": [b"\x1b[A", b"\x1bOA"],
    "left": [b"\x1b[D"],
    "right": [b"\x1b[C"],
    "home": [b"\x1b[H", b"\x1b[1~"],
    "end": [b"\x1b[F", b"\x1b[4~"],
    "pagedown": [b"\x1b[6~"],
    "shift+tab": [b"\x1b[Z", b"\x1b[9;2u"],
    "ctrl+right": [b"\x1b[1;5C"],
    "alt+up": [b"\x1b[1;3A"],
    "alt+f": [b"\x1b[102;3u"],
    "super+c": [b"\x1b[99;9u"],
    **{f"f{n}": [b"\x1b[%d~" % code] for n, code in enumerate((25, 26, 28, 29, 31, 32, 33, 34), 13)},
}
NOT_KEYS = [
    # The mouse: moving, the right button, the wheel, and in three older forms.
    *(b"\x1b[<35;40;12M", b"\x1b[<2;4;36M", b"\x1b[<2;4;36m", b"\x1b[<65;40;12M", b"\x1b[<35;-4;12M"),
    *(b"\x1b[MCfr", b"\x1b[MC\xe6p", b"\x1b[35;40;12M", b"\x1b[I", b"\x1b[O"),
    # Answers: what it is, where the cursor is, its size, modes, colours, title, clipboard and pictures.
    *(b"\x1b[?62;4c", b"\x1b[>41;390;0c", b"\x1b[?64;1;2;6;9;15;16;17;18;21;22;28;29c", b"\x1b[0n"),
    *(b"\x1b[12;40R", b"\x1b[1;2R", b"\x1b[1;1R", b"\x1b[8;36;120t", b"\x1b[?2026;2$y", b"\x1b[4;1$y"),
    *(b"\x1b[?27u", b"\x1b[?1;0;256S", b"\x1b[?997;1n"),
    *(b"\x1b]11;rgb:ffff/ffff/ffff\x07", b"\x1b]10;rgb:abcd/efef/ffff\x1b\\", b"\x1b]lfax\x1b\\"),
    *(b"\x1b]52;c;" + KEYS_AS_TEXT + b"\r\x07", b"\x1bP>|XTerm(390)\x1b\\", b"\x1bP1$r0;4:3m\x1b\\"),
    *(b"\x1b_Gi=1;" + KEYS_AS_TEXT + b"\x1b\\", b"\x1b^fpr\x1b\\", b"\x1bXfpr\x1b\\"),
    # Keys that no one has a name for here: rxvt's, the keypad's, xterm's other keys, and Shift itself.
    *(b"\x1b[23$", b"\x1b[20^", b"\x1b[a", b"\x1bOp", b"\x1bOM", b"\x1bO2S", b"\x1b[27;5;102~", b"\x1b[57441;2u"),
    *(b"\x1b[102;1:3u", b"\x1b[24;1:3~", b"\x1b[99999999;;9999999u", b"\x1b[" + b"1;" * 30 + b"f"),
]
TEXTS = {
    "市場很熱鬧": commit("市場很熱鬧"),
    "f": commit("f"),
    "ｆ": commit("ｆ", 0),
    "買": commit("買", 13),
    "fax 7001\r": b"\x1b[200~fax 7001\r\x1b[201~",
    "r": b"\x1b[200~r\x1b[201~",
    "\x1b[24~p": b"\x1b[200~\x1b[24~p\x1b[201~",
}
# As an input method sends them to a terminal without the Kitty protocol.
COMPOSED = [text.encode() for text in ("市場很熱鬧", "ｆｐｒ", "［－］", "ㄑ")] + ["名世".encode("cp950")]
# Without brackets, and each in one read.
PASTES = [b"fax 7001", b"\r\rfax 7001\r\n", b"b28.9\r", b"s\t1000\r", b"fill\x1b[20~\x1b[24~", "好f\r".encode()]
EVERY_SEQUENCE = [*(one for several in MOVES.values() for one in several), *NOT_KEYS, *TEXTS.values(), *COMPOSED]

_SHIFTED = {
    "PuTTY": dict(enumerate((23, 24, 25, 26, 28, 29, 31, 32, 33, 34, 23, 24), 1)),
    "the Linux console": dict(enumerate((25, 26, 28, 29, 31, 32, 33, 34), 1)),
    "macOS Terminal": dict(enumerate((25, 26, 28, 29, 31, 32, 33, 34), 5)),
}
# Windows Terminal and iTerm2 send what xterm does.
TERMINALS = [*_SHIFTED, "xterm"]


def function_key(terminal, number, modifier=""):
    code = (11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24)[number - 1]
    if terminal == "xterm" and modifier:
        how = {"shift": 2, "ctrl": 5}[modifier]
        return b"\x1b[1;%d%c" % (how, b"PQRS"[number - 1]) if number < 5 else b"\x1b[%d;%d~" % (code, how)
    if modifier == "shift":
        return b"\x1b[%d~" % _SHIFTED[terminal][number] if number in _SHIFTED[terminal] else b""
    if terminal == "the Linux console" and number < 6:
        return b"\x1b[[%c" % b"ABCDE"[number - 1]
    return b"\x1bO%c" % b"PQRS"[number - 1] if number < 5 and terminal != "PuTTY" else b"\x1b[%d~" % code
