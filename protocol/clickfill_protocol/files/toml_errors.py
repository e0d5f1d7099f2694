"""Explanations of TOML syntax errors that tell a user what to type. `tomllib`'s own are for programmers."""

import re
import tomllib
import unicodedata

from clickfill_protocol.files.toml_positions import STRING
from clickfill_protocol.translation import Phrase

# Common mistakes, searched for outside a line's strings and comment. The first one found is reported.
_COMMON_MISTAKES = (
    (r"[“”‘’「」＂]", Phrase('use the plain quote ", in place of {found}')),
    (r"[\u3000\xa0]", Phrase("it has a full-width or no-break space: retype it")),
    (r"[＝，［］｛｝＃．]", Phrase("{found} is full-width: type {plain}")),
    (r"[\"']", Phrase("a quote is not closed: add the other")),
    (r"^\s*(?P<it>//|;)", Phrase("a comment starts with #, not {found}")),
    (r"^\s*\[[^\]]*$", Phrase("the heading is not closed: add ]")),
    (r"^\s*[\w.-]+\s*(?P<it>[:：])", Phrase("write = in place of {found}")),
    (
        # In a heading, or before an =.
        r"(?:^\s*\[(?:[^=]*\.)?(?=[^=]*$)|(?:^|[.{,])(?=[^,\]]*=))"
        r"\s*(?P<it>[\w-]*(?:[^\x00-\x7f§]|\w \w)[^.=\],]*?)\s*[=.\]]",
        Phrase('a name with Chinese or a space in it needs quotes: write "{found}"'),
    ),
    (r"=\s*$", Phrase("nothing follows the =: give a value, or remove the line")),
    (r"\b(?:True|False|TRUE|FALSE)\b", Phrase("write {lower}, in small letters")),
    (
        r"=\s*(?P<it>\d{1,3}(?:,\d{3})+(?:\.\d+)?)\s*(?:[,}]|$)",
        Phrase('a number with commas needs quotes: write "{found}", or leave the commas out'),
    ),
)
_UNQUOTED = r"(?:[=\[,]|^)\s*([^\s=\[\]{},§][^=\[\]{},§]*?)\s*(?=[,\]}]|$)"


def diagnose(lines: list[str], number: int, message: str) -> tuple[int, Phrase]:
    """Return the faulty line's number and the remedy, given the line and the message that `tomllib` reported."""
    line = lines[number - 1]
    if re.search("twice|overwrite|Duplicate|redefine|immutable", message):
        return number, Phrase("{line} repeats what is set above: keep one, or merge them", line=_brief(line))
    if "'\\'" in message or "hex value" in message:
        return number, Phrase("write a backslash twice, as \\\\")
    # A list that is not closed is only noticed further down.
    opened = _unclosed(lines if "Unclosed array (at end" in message else lines[: number - 1])
    bare = _bare(line)
    if opened and (re.match(r"\s*(\[[\w.§ -]+\]\s*$|[\w§-]+\s*=)", bare) or "end of document" in message):
        return opened, Phrase("the list is not closed: add ]")
    for pattern, remedy in _COMMON_MISTAKES:
        if match := re.search(pattern, bare):
            found = match.groupdict().get("it") or match[0]
            return number, Phrase(remedy, found=found, plain=unicodedata.normalize("NFKC", found), lower=found.lower())
    for match in re.finditer(_UNQUOTED, bare if opened else bare[bare.find("=") :] if "=" in bare else ""):
        if not all(map(_is_value, match[1].split())):
            if re.fullmatch(r"\d{4}-\d\d-\d\d", match[1]):
                return number, Phrase("there is no such day as {day}: correct it", day=match[1])
            return number, Phrase('this needs quotes: write "{text}"', text=match[1])
    if "=" not in bare and not opened and not bare.lstrip().startswith("["):
        return number, Phrase(
            "{line} is not a setting: write key = value, or start a comment with #", line=_brief(line)
        )
    return number, Phrase(
        "{line} cannot be read: put a comma between items, close each [ and {{, and keep {{ }} to one line",
        line=_brief(line),
    )


def _bare(line: str) -> str:
    """Return the line with each string replaced by §, and without its comment."""
    return re.sub(rf"{STRING}|#.*", lambda found: "" if found[0][0] == "#" else "§", line)


def _unclosed(lines: list[str]) -> int | None:
    """Return the number of the line with the first [ that is never closed."""
    opened = []
    for number, line in enumerate(lines, 1):
        for char in _bare(line):
            if char == "[":
                opened.append(number)
            elif char == "]" and opened:
                opened.pop()
    return opened[0] if opened else None


def _is_value(text: str) -> bool:
    try:
        return bool(tomllib.loads(f"x = {text}"))
    except ValueError:
        return False


def _brief(line: str) -> str:
    return f"`{line.strip()[:60]}`"
