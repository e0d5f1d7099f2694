import ast
import re
from string import Formatter

import pytest
from babel.messages.pofile import read_po

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import CATALOGUE, Phrase, columns, joined, read_catalogue, translate
from tests.support.markets import ROOT
from tools.update_translations import calls, catalogue_text, phrases

CHINESE = re.compile("[\u4e00-\u9fff]")
# Their Chinese is data: words that users' files and typing may hold, and made-up companies' names.
WITH_CHINESE_DATA = {
    "terms/times.py",
    "cli/settings.py",
    "dealer/quoting/limits.py",
    "keys/actions.py",
    "reference/team.py",
    "keys/keyboard.py",
    "practice/sandbox/setup.py",
    "practice/sandbox/made_up_board.py",
    "reference/allocations.py",
    "reference/known_headings.py",
    "reference/formats/column_reader.py",
    "reference/formats/rows.py",
    "reference/formats/values.py",
    "reference/history.py",
    "reference/open_data/published.py",
    "reference/settings/rules.py",
    "reference/tables.py",
    "language/typed_values.py",
}


def blanks(phrase):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(phrase) if name}


def test_every_phrase_is_translated_and_the_catalogue_is_current():
    assert sorted({phrase for phrase, _ in phrases()} - read_catalogue().keys()) == []
    assert CATALOGUE.read_text(encoding="utf-8") == catalogue_text(read_catalogue()), "run make translations"


def test_no_phrase_or_error_is_out_of_the_catalogues_reach():
    for name, argument, file in calls():
        assert not (name in ("_", "Phrase", "columns") and isinstance(argument, ast.JoinedStr)), (file, argument.lineno)
        assert not (name == "InputError" and isinstance(argument, ast.JoinedStr | ast.Constant)), (
            file,
            argument.lineno,
        )


def test_chinese_messages_are_only_in_the_catalogue():
    found = set()
    for package in ("protocol", "server", "tui"):
        for path in (ROOT / package).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_bytes())))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
            if any(isinstance(text, str) and CHINESE.search(text) for text in texts):
                found.add("/".join(path.relative_to(ROOT).parts[2:]))
    assert found == WITH_CHINESE_DATA


def test_a_translation_is_chinese_and_keeps_its_blanks():
    for english, chinese in read_catalogue().items():
        # Chinese cannot count without a unit, where English can.
        counts = english.startswith(("buys {qty", "sells {qty"))
        assert blanks(chinese) == blanks(english) | ({("unit", "")} if counts else set()), english
        assert CHINESE.search(chinese) or not re.search("[a-z]{3}", re.sub("{.*?}|.*\x04", "", english)), english


def test_the_catalogue_is_read_as_gettext_tools_read_it():
    with CATALOGUE.open("rb") as file:
        messages = [each for each in read_po(file) if each.id]
    assert read_catalogue() == {"\x04".join(filter(None, (each.context, each.id))): each.string for each in messages}


@pytest.mark.parametrize(("n", "said"), [(0, "Quote 0 stocks?"), (1, "Quote 1 stock?"), (2, "Quote 2 stocks?")])
def test_a_noun_agrees_with_its_number(n, said):
    assert Phrase("Quote {n} [stock|stocks]?", n=n) == said


def test_phrases_inside_phrases_and_errors_are_translated_and_users_text_is_not():
    inner = joined([Phrase("bid"), "ask", "{x} [a|b]"])
    error = InputError(Phrase("{label}: {text}", label="f", text=ValueError(inner)))
    assert (str(error), translate(error, "zh-TW")) == ("f: bid, ask, {x} [a|b]", "f：報買、ask、{x} [a|b]")


def test_one_column_name_can_have_two_translations():
    [(key, trade)], [(same, order)] = columns("price/trade").items(), columns("price/order").items()
    assert key == same == translate(trade, "en") == "price"
    assert (translate(trade, "zh-TW"), translate(order, "zh-TW")) == ("成交價", "委託價")
