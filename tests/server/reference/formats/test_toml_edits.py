import tomllib
from copy import deepcopy
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.formats.toml_edits import edit_toml

SECTIONS = """\
# ours
[stocks.7001]  # first
name = 'one #not a comment'
dealers = [
    "A",  # lead
    # co-leads
    "B",  # since May
]
prev_avg = 28.50
[stocks.7001.inventory]
A = 1_000  # bought
B = 2

# about the second
[stocks."7002"]
name = "two"  # short
dealers = ["A", "B"]
inventory = { A = 1, B = 2 }  # counted

# about the rules
[rules]
lot = 1000
[[stocks.7002.actions]]
date = 2026-07-01"""
DOTTED = """\
stocks.7001.name = "one"  # first
stocks.7001.dealers = ["A", "B"]
stocks.7001.inventory.A = 1
stocks.7001.inventory.B = 2
rules.lot = 1000
stocks.7002 = { name = "two", dealers = [
    "A",  # lead
    "B"], inventory = { A = 1, B = 2 } }
"""
INLINE = """\
[stocks]  # all of them
7001 = { name = "one", dealers = ["A", "B"], inventory = { A = 1, B = 2 } }  # first
  7002.name = "two"
  7002.dealers = "B"
"""


def read(text):
    return tomllib.loads(text, parse_float=Decimal)


def test_only_what_changes_is_touched_and_what_goes_becomes_a_comment():
    new = read(SECTIONS)
    first = new["stocks"]["7001"]
    first |= {"dealers": ["A", "丙"], "inventory": {"A": 1000}, "suspended": True}
    del new["stocks"]["7002"]["inventory"]["B"]
    new["stocks"]["7003"] = {"name": 'a "b"', "dealers": []}
    assert edit_toml(SECTIONS, new) == (
        SECTIONS.replace('    "B",  # since May\n', '    # since May\n    "丙",\n')
        .replace("28.50\n", "28.50\nsuspended = true\n")
        .replace("\nB = 2\n", "\n# B = 2\n")
        .replace("inventory = { A = 1, B = 2 }", "# inventory.B = 2\ninventory = { A = 1 }")
        + '\n\n[stocks.7003]\nname = "a \\"b\\""\ndealers = []\n'
    )


def test_a_table_that_goes_leaves_its_neighbours_comments_in_place():
    new = read(SECTIONS)
    del new["stocks"]["7002"]
    result = edit_toml(SECTIONS, new, "gone")
    assert '# about the second\n# gone\n# [stocks."7002"]\n# name = "two"  # short\n' in result
    assert "# about the rules\n[rules]\n" in result


EDITS = {
    "drop": lambda stocks, code: stocks.pop(code),
    "rename": lambda stocks, code: stocks[code].update(name="新\\名"),
    "dealers": lambda stocks, code: stocks[code].update(dealers=["B", "丙"]),
    "no inventory": lambda stocks, code: stocks[code].pop("inventory", None),
    "inventory": lambda stocks, code: stocks[code].update(inventory={"B": 3, "丙": 4}),
    "cost": lambda stocks, code: stocks[code].update(cost={"B": "1.5"}),
}


@given(
    st.sampled_from([SECTIONS, DOTTED, INLINE]),
    st.lists(st.tuples(st.sampled_from(sorted(EDITS)), st.sampled_from(["7001", "7002"]))),
    st.booleans(),
)
def test_any_edit_of_any_layout_reads_as_meant_and_keeps_every_comment(text, edits, adds):
    new = deepcopy(read(text))
    for name, code in edits:
        if code in new["stocks"]:
            EDITS[name](new["stocks"], code)
    if adds or not new["stocks"]:
        new["stocks"]["7003"] = {"name": "three", "dealers": ["A"], "inventory": {"A": 1}}
        new |= {"dealers": {"丙": {"name": "x"}}, "history": {"days": ""}}
    result = edit_toml(text, new)
    assert read(result) == new
    assert [line for line in text.splitlines() if "# " in line and line[line.rindex("# ") :] not in result] == []


@pytest.mark.platform
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp950"])
def test_a_file_is_saved_as_it_was(encoding):
    source = Source("x", "# 註\r\na = 1\r\n".encode(encoding))
    assert source.holding("# 註\na = 2\n").raw == "# 註\r\na = 2\r\n".encode(encoding)
    assert source.holding("# 𠀋\n").text() == "# 𠀋\n"
