"""The generated reference pages are current."""

import pytest

from tools.reference import FOLDER, NAMES, generated


@pytest.mark.parametrize("name", NAMES)
def test_the_page_is_what_the_code_gives(name):
    assert (FOLDER / f"{name}.md").read_text(encoding="utf-8") == generated(name), "run make reference"
