"""Each how-to, followed from its top to its end in an empty folder."""

import shutil
import sys

import pytest

from tests.support.manual import outline
from tests.support.markets import ROOT
from tests.support.reader import Reader, parts

HOW_TOS = sorted(ROOT.glob("docs/how-to/*.md"))
# The names under which the manual has TPEx's own files.
MARKET_FILES = {"esb.json": "esb-2026-05-25.json", "dealers.csv": "esb-dealers-2026-11.csv"}


@pytest.mark.long
@pytest.mark.timeout(300)
@pytest.mark.skipif(sys.platform == "win32", reason="needs bash, and a POSIX pseudo-terminal")
@pytest.mark.parametrize("path", HOW_TOS, ids=lambda path: path.stem)
def test_it_does_what_it_says(path, tmp_path):
    steps = parts(path.read_text(encoding="utf-8"))
    assert any(block for _, block, _ in steps)
    for name, real in MARKET_FILES.items():
        if any(name in block for _, block, _ in steps):
            if not (source := ROOT.parent / "shared" / "data" / real).exists():
                pytest.skip("needs TPEx's own files")
            shutil.copy(source, tmp_path / name)
    with Reader(tmp_path) as reader:
        reader.follows(steps)


@pytest.mark.parametrize("role", ["dealer", "trainee", "instructor", "operator"])
def test_the_chinese_has_the_same_commands_keys_and_links(role):
    assert outline(f"docs/how-to/{role}.md") == outline(f"docs/how-to/{role}.zh-TW.md")
