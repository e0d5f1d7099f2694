import re
from datetime import date, time
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import settings as runs
from hypothesis import strategies as st

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import translate
from clickfill_server.reference.formats.source import Source, load
from clickfill_server.reference.settings.checks import likely_mistakes
from clickfill_server.reference.settings.config import parse_config, read_settings
from clickfill_server.reference.settings.template import STOCK_EXAMPLES
from tests.support.manual import example, page
from tests.support.venues import SETTINGS

INPUTS = Path(__file__).parents[1] / "inputs"
STOCK = '[stocks.7001]\nname = "青禾生技"\ndealers = ["920T", "930T"]\n'


def read_config(path):
    return parse_config(load(path))


def read(text):
    return read_settings(Source("venue.toml", text.encode()))


def refused(text):
    with pytest.raises(InputError) as caught:
        read(text)
    assert all(" 行" in line or "缺少" in line for line in translate(caught.value, "zh-TW").splitlines())
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp950"])
def test_settings_saved_by_notepad_read_the_same(encoding):
    assert parse_config(Source("x", SETTINGS.replace("\n", "\r\n").encode(encoding))) == read(SETTINGS).config


def test_numbers_percentages_and_dates_are_read_as_people_write_them():
    assert read_config(INPUTS / "settings-number.toml").stocks["7001"].prev_avg == "28.50"
    assert read_config(INPUTS / "settings-percent.toml").dealers["920T"].duty_ratio_ppm == 30_000
    assert read_config(INPUTS / "settings-dates.toml").closures == {date(2026, 7, 28), date(2026, 7, 29)}
    config = read(
        STOCK + 'inventory = { 920T = "100,000", 930T = 2e3 }\nlisted = 1150520\nexempt_dates = 2026-07-01\n'
        'kind = "Fund"\nsuspended = "true"\n[brokers.K]\ncommission = 0.001425\nmin_commission = 1\n'
        '[rules]\nopen = "9:15"\nservice_fee = "0.00325％"\n[limits]\nconnections = "50"'
    ).config
    stock, [broker] = config.stocks["7001"], config.brokers
    assert (stock.inventory, stock.kind, stock.suspended) == ({"920T": 100_000, "930T": 2000}, "fund", True)
    assert (stock.listed, stock.exempt_dates) == (date(2026, 5, 20), (date(2026, 7, 1),))
    assert (broker.commission_ppm, broker.min_commission, config.limits.connections) == (1425, 1_00, 50)
    assert (config.rules.open, config.rules.service_fee_ppb) == (time(9, 15), 32_500)


@pytest.mark.parametrize(
    ("added", "message"),
    [
        (
            'prev_average = "28.50"',
            "line 4, stocks.7001.prev_average: there is no such setting: did you mean prev_avg?",
        ),
        ('prev_avg = "28,00"', "line 4, stocks.7001.prev_avg: '28,00' is not a number"),
        ("prev_avg = 28.505", "has more than 2 decimals"),
        ("prev_avg = nan", "is not a number"),
        ("prev_avg = true", "is not a number"),
        ("inventory = { 920t = 1 }", "inventory.920t: 920t is not among the stock's dealers: did you mean 920T?"),
        ("inventory = 1000", "1000 is not a table"),
        ("[stocks.7001.inventory]\n920T = 1\n930T = 1.5", "line 6, stocks.7001.inventory.930T: 1.5 is not a whole"),
        ('exempt_dates = [\n 2026-07-01, # [x\n "7/2",\n]', "line 6, stocks.7001.exempt_dates: '7/2' is not a date"),
        ('kind = "etf"', 'use one of "fund", "gold", "stock"'),
        ('suspended = "no"', "neither true nor false"),
        ("closures = [2026-07-28]", "move it under [calendar]"),
        ('on_deadline = "record"', "move it under [rules]"),
        ("[calender]", "line 4, calender: there is no such setting: did you mean calendar?"),
        ("[[calendar]]", "use single [ ]"),
        ('[dealers.A]\nratio = "3"', "line 5, dealers.A.ratio: '3' is not a fraction from 0 to under 1: write 3% as"),
        ("[limits]\nconnections = 0", "line 5, limits.connections: 0 is out of range: use 1 to 10,000,000"),
        ('[rules]\n\nmax_sprad = "1%"', "line 6, rules.max_sprad: there is no such setting: did you mean max_spread?"),
        ("[stocks.7002]\ndealers = []", "line 4, stocks.7002: name is missing"),
        ('[stocks.7002]\nname = "x"\ndealers = "A, B"', "is not a list"),
        ('[stocks."７００１"]\nname = "x"\ndealers = []', "7001 is listed twice"),
        # Not TOML.
        ("[dealers.甲證券]", 'line 4: a name with Chinese or a space in it needs quotes: write "甲證券"'),
        ("inventory = { 920T = 1, 甲證券 = 1 }", 'needs quotes: write "甲證券"'),
        ("[dealers.Alder Securities]", 'write "Alder Securities"'),
        ("kind = fund", 'line 4: this needs quotes: write "fund"'),
        ("[stocks.7002]\ndealers = [甲, 乙]", 'line 5: this needs quotes: write "甲"'),
        ("exempt_dates = [\n2026-07-01,\n2026/07/02,\n]", 'line 6: this needs quotes: write "2026/07/02"'),
        ("[dealers.A]\nratio = 3%", 'write "3%"'),
        ("[rules]\nopen = 9:00", 'write "9:00"'),
        ("listed = 2026-02-30", "no such day as 2026-02-30"),
        ("inventory = { 920T = 100,000 }", 'write "100,000"'),
        ("kind = “fund”", 'use the plain quote "'),
        ("kind ＝ 1", "＝ is full-width: type ="),
        ("kind =\u30001", "full-width or no-break space"),
        ('kind: "fund"', "write = in place of :"),
        ('kind = "fund', "a quote is not closed"),
        ("kind =", "nothing follows"),
        ("suspended = True", "write true"),
        ("// a note", "starts with #"),
        ("備註", "is not a setting"),
        ("[stocks.7002", "line 4: the heading is not closed"),
        ("exempt_dates = [2026-07-01,\n\n[stocks.7002]", "line 4: the list is not closed"),
        ("exempt_dates = [2026-07-01", "line 4: the list is not closed"),
        ("exempt_dates = [2026-07-01 2026-07-02]", "put a comma between items"),
        ('name = "again"', 'line 4: `name = "again"` repeats what is set above'),
        ("[stocks.7001]", "repeats what is set above"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_remedy(added, message):
    assert message in refused(STOCK + added + "\n")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("settings-misspelt.toml", "line 4, .*did you mean prev_avg"),
        ("settings-chinese-key.toml", "line 1: a name with Chinese or a space in it needs quotes"),
    ],
)
def test_a_file_with_a_slip_gets_its_remedy(name, message):
    with pytest.raises(InputError, match=message):
        read_config(INPUTS / name)


def test_the_examples_in_a_new_venues_comments_can_be_used():
    lines = "\n".join(line.replace("FIRM", "920T") for line, *_ in STOCK_EXAMPLES)
    assert read(STOCK + lines).config.stocks["7001"].cost.keys() == {"920T"}


def test_every_mistake_is_said_at_once():
    lines = refused(STOCK + 'listed = "soon"\nprev_avg = "x"\n[rules]\nlot = 0').splitlines()
    assert sorted(line.split(", ")[1] for line in lines) == ["line 4", "line 5", "line 7"]


def test_what_would_silently_do_harm_is_doubted_and_still_served():
    said = likely_mistakes(read_settings(load(INPUTS / "settings-silent.toml")))
    assert [line.partition(".toml, ")[2] for line in said] == [
        "line 2, calendar.closures: 0115-07-28 is in the year 115: write 2026-07-28",
        "line 4, dealers.920t: 920t makes no stock: did you mean 920T?",
        'line 8, brokers.K.commission: this is 14.25%, where 0.1425% is usual: if you mean 0.1425%, write "0.1425%"',
    ]


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("[dealers.902T]", "did you mean 920T?"),
        ('[stocks.7002]\nname = "x"\ndealers = ["92OT"]', "92OT would be a firm of its own: did you mean 920T?"),
        ('[dealers.920T]\nname = "赤楊"\n[stocks.7002]\nname = "x"\ndealers = ["赤楊證券"]', "did you mean 920T?"),
        ('[stocks.7002]\nname = "x"\ndealers = ["A, B"]', "would be one firm"),
        ('[stocks.T1001Y]\nname = "x"\ndealers = []', 'set kind = "fund"'),
        ('[dealers.920T]\nratio = "0.03%"', 'write "3%"'),
        ("[rules]\ntax = 0.3", "this is 30%"),
        ("[brokers.k]", "did you mean K?"),
        ("[brokers.920T]", "cannot be both"),
    ],
)
def test_other_slips_are_doubted(added, message):
    [said] = likely_mistakes(read(STOCK + added), brokers={"K"})
    assert message in said


def test_sound_settings_raise_no_doubt():
    left = STOCK + "[dealers.920T]\n[dealers.930T]\n[dealers.940T]\n"
    assert [likely_mistakes(read(text)) for text in (SETTINGS, example("reference/settings", "toml"), left)] == [
        [],
        [],
        [],
    ]


def test_every_example_in_the_manual_is_sound():
    for text in re.findall(r"```toml\n(.*?)```", page("reference/settings"), re.DOTALL):
        assert likely_mistakes(read(text if "[stocks." in text else STOCK + text)) == []


@runs(max_examples=250)
@given(st.data())
def test_no_slip_of_the_hand_gets_anything_but_an_answer_in_both_languages(data):
    text = example("reference/settings", "toml")
    at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 6))
    typed = data.draw(st.text("[]{}\"'=,.#\n\\ 1a-:%甲", max_size=3))
    try:
        said = likely_mistakes(read(text[:at] + typed + text[at + cut :]))
    except InputError as error:
        said = error.args
    for line in said:
        assert "Expected" not in line
        assert translate(line, "zh-TW").partition("：")[2] != line.partition(": ")[2]
