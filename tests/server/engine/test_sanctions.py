import pytest

from clickfill_protocol import Penalise, RecordSanction, Rescind
from clickfill_protocol.rules.sanctions import liable_step
from tests.support.markets import Floor
from tests.support.register import day


def test_sanctions_rise_step_by_step():
    floor, steps = Floor(), []
    for command in [
        RecordSanction("B", "another firm's"),
        Penalise("A", "notice", "put it right", 1),
        *[RecordSanction("A", "late quotes")] * 2,
        RecordSanction("A", "again", 50_000_00),
        *[RecordSanction("A", "and again", 400_000_00)] * 2,
        Rescind("A", 5, "on appeal"),
    ]:
        floor.do("OP", command)
        steps.append(liable_step(floor.market, "A"))
    assert steps == [None, "warning", "warning", "fine", "repeat_fine", "repeat_fine", "stop", "repeat_fine"]


def test_a_warning_counts_for_six_months():
    floor = Floor()
    assert floor.refusal("OP", RecordSanction("K", "old", day=day("2025-11-25"))).code == "bad_day"
    floor.do("OP", RecordSanction("K", "old", day=day("2025-11-26")))
    floor.do("OP", RecordSanction("K", "new"))
    steps = [liable_step(floor.market, "K", day(on)) for on in ("05-24", "05-25", "05-26", "11-24", "11-25")]
    assert steps == ["warning", "fine", "warning", "warning", None]


@pytest.mark.parametrize(
    ("fine", "taken"),
    [(0, False), (49_999_99, False), (50_000_00, True), (200_000_00, True), (200_000_01, False), (400_000_00, False)],
)
def test_a_first_fine_is_within_its_range(fine, taken):
    floor, command = Floor(), RecordSanction("A", "x", fine)
    if taken:
        assert floor.do("OP", command).events[0].entry.fine == fine
    else:
        assert floor.refusal("OP", command).code == "bad_fine"


@pytest.mark.parametrize(
    ("firm", "command", "code"),
    [
        ("A", RecordSanction("B", "x"), "not_permitted"),
        ("A", Rescind("A", 1, "x"), "not_permitted"),
        ("OP", Rescind("B", 1, "x"), "not_registered"),
        ("OP", RecordSanction("A", "x", day=day("05-26")), "bad_day"),
    ],
)
def test_only_an_operator_records_or_rescinds(firm, command, code):
    floor = Floor()
    floor.do("OP", RecordSanction("A", "late quotes"))
    assert floor.refusal(firm, command).code == code
