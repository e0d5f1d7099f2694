import json
import subprocess
from pathlib import Path
from typing import get_args

import pytest

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.commands import Command
from clickfill_server.reference.settings.schema import read_typed_command
from clickfill_server.replay import replay
from tests.support.markets import SERVER

SCENARIOS = sorted((Path(__file__).parent / "scenarios").glob("*.jsonl"))
CHECKED = ("trade", "rejected", "halted", "breach", "book")
MARKET = {"market": {"date": "2026-05-25", "instruments": [{"symbol": "7001", "dealers": ["A"]}]}}
ORDER = {
    "at": "09:01:00",
    "as": "K",
    "do": "order",
    "ref": "a",
    "symbol": "7001",
    "side": "buy",
    "price": "9",
    "qty": 1,
}


def write(tmp_path, *lines, encoding="utf-8"):
    path = tmp_path / "scenario.jsonl"
    path.write_text("\n".join(line if isinstance(line, str) else json.dumps(line) for line in lines), encoding)
    return path


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_scenario(path):
    events = [event for event in replay(path) if event["event"] in CHECKED]
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        expected, got = json.loads(line).get("expect", []), [event for event in events if event["line"] == number]
        assert len(got) == len(expected), f"line {number}: {got}"
        assert [{key: g[key] for key in e} for e, g in zip(expected, got, strict=True)] == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{", "not valid JSON"),
        ("[]", "one JSON object"),
        ({**ORDER, "at": "9am"}, "write a time such as"),
        ({**ORDER, "at": "25:00:00"}, "hour"),
        ({**ORDER, "at": "09:00:59"}, "earlier than the line before"),
        ({**ORDER, "do": "buy"}, "use one of quote"),
        ({**ORDER, "ref": "b", "price": 9.5}, '"price" is 9.5: write it as a string'),
        ({**ORDER, "ref": "b", "price": "9,5"}, "not a number"),
        ({**ORDER, "ref": "b", "qty": 1.5}, "qty: 1.5 is not a whole number"),
        ({**ORDER, "ref": "b", "side": "long"}, 'side: \'long\' is not a choice here: use one of "buy", "sell"'),
        ({**ORDER, "ref": "b", "acount": "1"}, "did you mean account?"),
        (ORDER, "already names an order"),
        ({"at": "09:02:00", "do": "withdraw", "symbol": "7001"}, '"as" is missing'),
        ({"at": "09:02:00", "as": "A", "do": "quote", "symbol": "7001", "bid": "9"}, "bid with bid_qty"),
    ],
)
def test_a_malformed_line_is_named(tmp_path, line, cause):
    with pytest.raises(InputError, match="line 3: ") as caught:
        list(replay(write(tmp_path, MARKET, ORDER, line)))
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"price": "9.005"}, "bad_tick"),
        ({"price": "9.005", "at": "15:00:00"}, "market_closed"),
        ({"price": "-9"}, "bad_tick"),
        ({"price": "999999999"}, "bad_tick"),
        ({"qty": 10**30}, "bad_quantity"),
        ({"symbol": "9999"}, "unknown_symbol"),
        ({"as": "A"}, "not_permitted"),
    ],
)
def test_a_wrong_value_is_a_refusal_and_the_run_goes_on(tmp_path, terms, code):
    show = {"at": "15:00:00", "do": "show", "symbol": "7001"}
    events = list(replay(write(tmp_path, MARKET, {**ORDER, **terms}, show)))
    assert [event["code"] for event in events if event["event"] == "rejected"] == [code]
    assert events[-1]["event"] == "book"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_notepads_encodings_are_read(tmp_path, encoding):
    assert list(replay(write(tmp_path, MARKET, "", ORDER, encoding=encoding)))[-1]["line"] == 3


def test_the_command_prints_events_up_to_a_malformed_line_then_fails(tmp_path):
    run = subprocess.run(
        [*SERVER, "replay", write(tmp_path, MARKET, ORDER, "?")], capture_output=True, encoding="utf-8"
    )
    assert json.loads(run.stdout.splitlines()[-1])["kind"] == "no_opening_quote"
    assert run.returncode == 1
    assert run.stderr.count("\n") == 1
    assert "line 3" in run.stderr


def test_numbers_and_choices_may_be_written_as_people_do(tmp_path):
    show = {"at": "09:02:00", "do": "show", "symbol": "7001"}
    plain = list(replay(write(tmp_path, MARKET, {**ORDER, "qty": 2000}, show)))
    assert list(replay(write(tmp_path, MARKET, {**ORDER, "qty": "2,000", "side": "BUY"}, show))) == plain


@pytest.mark.parametrize("kind", get_args(Command), ids=lambda kind: kind.__name__)
def test_any_field_of_any_command_gets_a_remedy(kind):
    with pytest.raises(ValueError, match="there is no such setting") as caught:
        read_typed_command(
            {"do": kind.__struct_config__.tag, "zzz": 1} | {key: [{}] for key in kind.__struct_encode_fields__}
        )
    assert "Expected" not in str(caught.value)
