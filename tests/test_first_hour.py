"""The READMEs and the guides, followed to the letter in an empty folder."""

import json
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

from clickfill_protocol.translation import read_catalogue
from tests.support.manual import outline
from tests.support.markets import ROOT
from tests.support.reader import Reader, sections
from tests.support.venues import run_server

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(sys.platform == "win32", reason="needs bash, and a POSIX pseudo-terminal"),
]

TWINS = [("README.md", "README.zh-TW.md"), ("docs/guide.md", "docs/guide.zh-TW.md")]


@pytest.mark.parametrize("twins", TWINS, ids=["README", "guide"])
def test_each_section_does_what_it_says_and_the_venue_ends_in_a_click(twins, tmp_path):
    def follow(number, section):
        (folder := tmp_path / str(number)).mkdir()
        with Reader(folder) as reader:
            reader.follows(section)

    # Most of a reader's time is spent waiting, so several read at once, the longest sections first.
    everything = sorted((section for name in twins for section in sections(ROOT / name)), key=len, reverse=True)
    with ThreadPoolExecutor(4) as readers:
        list(readers.map(follow, count(), everything))
    reports = [run_server("report", "trades", venue, "--format", "jsonl") for venue in tmp_path.glob("*/venue")]
    trades = [json.loads(report.stdout) for report in reports]
    expected = [("click", "ALDER", "27.80")] * (2 if "guide" in twins[0] else 0)
    assert [(trade["how"], trade["dealer"], trade["price"]) for trade in trades] == expected


@pytest.mark.parametrize("twins", TWINS, ids=["README", "guide"])
def test_the_chinese_has_the_same_commands_keys_and_links(twins):
    assert len(sections(ROOT / twins[0])) >= 3
    assert outline(twins[0]) == outline(twins[1])


def test_the_glossaries_agree_and_use_the_desks_words():
    english, chinese = (
        re.findall(r"^\| (\w+) \| (\w+) \| .* \|$", (ROOT / name).read_text(encoding="utf-8"), re.MULTILINE)
        for name in TWINS[1]
    )
    words = "".join(read_catalogue().values())
    assert len(english) > 20
    assert set(english) == {(en, zh) for zh, en in chinese[1:]}
    assert [zh for _, zh in english if zh not in words] == []
