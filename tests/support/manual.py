import re

from tests.support.markets import ROOT


def page(name):
    """The text of a page, named as "rulebook" or "how-to/venue"."""
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def example(name, language):
    return re.search(rf"```{language}\b.*?\n(.*?)```", page(name), re.DOTALL)[1]


def outline(path):
    """What a page and its translation must have in common: headings, commands, keys, links and rows."""
    text = (ROOT / path).read_text(encoding="utf-8")
    text = re.sub(r' ARGS="--lang zh-TW"| --lang zh-TW|\.zh-TW|\.en(?=\.svg)| +# .*|(?<=\.md)#[^)]*', "", text)
    return re.findall(r"^#+ |^```(?:sh|powershell)\n(?s:.*?)```|<kbd>.*?</kbd>|\]\([^#].*?\)|^\|", text, re.MULTILINE)
