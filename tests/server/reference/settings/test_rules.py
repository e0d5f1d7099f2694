import re
import tomllib

import pytest

from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.reference.settings.rules import read_rulebooks
from tests.support.manual import page


def read_rules(settings):
    return read_rulebooks(settings)[0]


def test_overrides_are_read_as_people_write_them():
    settings = {"ticks": [["0", "0.01"]], "max_spread": "0.04", "close": "13:30:00", "requote_seconds": 60}
    rules = read_rules(settings)
    assert (rules.tick(999_00), rules.max_spread_ppm, rules.close.hour, rules.requote_seconds) == (1, 40_000, 13, 60)
    assert read_rules({}) == Rulebook()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"spread": "0.04"}, "did you mean max_spread"),
        ({"max_spread": "wide"}, "rules.max_spread: 'wide' is not a number"),
        ({"max_spread": "4"}, 'write 3% as "0.03"'),
        ({"lot": 0}, "rules.lot: 0 is out of range"),
        ({"ticks": [["1", "0.01"]]}, 'rising from "0"'),
        ({"ticks": [["0", "0.03"], ["10", "0.05"]]}, "start on its own tick"),
        ({"open": "16:00:00"}, "in that order"),
    ],
)
def test_a_wrong_rule_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        read_rules(settings)


@pytest.mark.parametrize("own", [{"duty_ratio": "0.02"}, {"close": "14:00:00"}, {"service_fee": "0"}])
def test_a_rule_of_the_whole_market_cannot_be_set_for_gold_alone(own):
    with pytest.raises(ValueError, match=f"rules.gold.{min(own)}: this is the whole market's"):
        read_rulebooks({"gold": own})


@pytest.mark.parametrize(
    ("label", "kind", "unit"),
    [
        ("", None, {}),
        ("Funds", "fund", {}),
        ("Gold(?: by the tael)?", "gold", {}),
        ("Gold(?: by the mace)?", "gold", {"unit": "mace"}),
    ],
)
def test_writing_out_the_manuals_defaults_changes_nothing(label, kind, unit):
    rules = page("reference/settings").partition("## `[rules]`")[2].partition("### Gold's unit")[0]
    before = f".*<br>{label}: " if kind else ""
    defaults = re.findall(rf"^\| `(\w+)`[ †]*\| [^|]* \| {before}`([^`]*)`", rules, re.MULTILINE)
    written = tomllib.loads("\n".join(f"{key} = {value}" for key, value in defaults))
    assert len(written) > (5 if kind else 60)
    assert read_rulebooks({kind: unit | written} if kind else written) == read_rulebooks({"gold": unit})


@pytest.mark.parametrize(("written", "unit"), [({}, "taels"), ({"unit": "tael"}, "taels"), ({"unit": "臺錢"}, "mace")])
def test_gold_keeps_the_tael_unless_the_mace_is_named(written, unit):
    assert read_rulebooks({"gold": written})[1]["gold"].unit == unit


@pytest.mark.parametrize(
    ("rules", "cause"), [({"gold": {"unit": "gram"}}, '"mace" or "tael"'), ({"unit": "mace"}, "only gold")]
)
def test_a_wrong_or_misplaced_unit_is_named(rules, cause):
    with pytest.raises(ValueError, match=cause):
        read_rulebooks(rules)
