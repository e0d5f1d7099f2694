import pytest

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import translate
from clickfill_server.practice.drills.file import built_in, read_drill


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("place = 25", "place = -1", "-1 is out of range: use 0 to 200"),
        ("place = 90", "plaice = 90", "did you mean place?"),
        ("at = [4, 4]", "at = [4, 999]", "it must be [earliest"),
        ('label = "bad"\nmax', 'label = "worse"\nmax', "no step has the label"),
        ('measure = "unquoted"', 'measure = "fame"', "'fame'"),
        ("seconds = 120", 'seconds = "two minutes"', "is not a number"),
        ("[stocks.a]\n", '[stocks.a]\ninventory = "lots"\n', "is not a number"),
        ("seconds = 120", "before_open = 120\nseconds = 120", "before_open: it must be under"),
        ('measure = "unquoted"', 'measure = "done"', "'done' is not measured with role 'dealer'"),
        ('do = "order"', 'do = "halt"', "with role 'dealer', do is one of"),
        ("seconds = 120", "seconds = = 120", "cannot be read"),
    ],
)
def test_a_mistake_in_a_drill_is_reported_by_line(tmp_path, old, new, cause):
    text = built_in()["sweep"].read_text(encoding="utf-8")
    line = text[: text.index(old)].count("\n") + 1 + new.startswith("[")
    (tmp_path / "mine.toml").write_text(text.replace(old, new), encoding="utf-16")
    with pytest.raises(InputError, match=rf"line {line}\b") as caught:
        read_drill(str(tmp_path / "mine.toml"))
    assert cause in str(caught.value)
    assert translate(caught.value, "zh-TW").partition("：")[2] not in str(caught.value)
