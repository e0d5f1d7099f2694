"""Fetching, from a stand-in on loopback. No test here may use the default address."""

import errno
import inspect
import ssl
from datetime import date

import pytest
import trustme

from clickfill_protocol.errors import InputError
from clickfill_server.cli.fetch import fetch as fetch_command
from clickfill_server.reference.data_folder import ATTENTION, BOARD, DEALERS, DISPOSITIONS, FUNDS, GOLD
from clickfill_server.reference.open_data import fetching
from clickfill_server.reference.open_data.published import read_published
from tests.support.markets import ROOT
from tests.support.open_data import as_json, attention, board, contents, dealers, dispositions, stand_in

MONDAY, TUESDAY = date(2026, 5, 25), date(2026, 5, 26)
AVERAGES = {"7001": ("28", "28.5"), "7014": ("97", "0"), "7022": ("", "")}
PAGE = b"<!DOCTYPE html><html><body>520</body></html>"
INPUTS = ROOT / "tests/server/reference/inputs"


def tables(day=MONDAY):
    return {
        BOARD: board(day, AVERAGES),
        DEALERS: dealers(day),
        ATTENTION: attention(day, {"7001": "振幅達21.08%(第一款)。"}),
        DISPOSITIONS: dispositions(day),
        GOLD: (INPUTS / "gold-table.json").read_bytes(),
        FUNDS: (INPUTS / "funds.json").read_bytes(),
    }


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    monkeypatch.setattr(fetching.time, "sleep", (waited := []).append)
    return waited


@pytest.fixture
def tpex():
    with stand_in(tables()) as server:
        yield server


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data"


def fetch(folder, server, ca=None, retries=4):
    warnings = []
    return "\n".join([*fetching.Fetch(folder, server.url, ca, TUESDAY, warnings.append, retries).run(), *warnings])


def test_the_default_address_is_the_open_api():
    assert inspect.signature(fetch_command).parameters["origin"].default == "https://www.tpex.org.tw/openapi/v1"


def test_each_table_is_asked_for_once_and_kept_as_sent_under_its_own_date(tpex, folder):
    tpex.tables[ATTENTION] = attention(TUESDAY, {"7001": "(第一款)"})
    fetch(folder, tpex)
    assert tpex.requests == [(name, "clickfill") for name in tpex.tables]
    kept = contents(folder)
    assert "Open Government Data License" in kept.pop("SOURCE.txt").decode()
    assert kept == {
        f"{TUESDAY if name == ATTENTION else MONDAY}/{name}.json": table if isinstance(table, bytes) else as_json(table)
        for name, table in tpex.tables.items()
    }


def test_a_second_fetch_changes_nothing_and_the_next_day_is_added(tpex, folder):
    fetch(folder, tpex)
    first = contents(folder)
    assert fetch(folder, tpex).count("kept already") == 6
    assert contents(folder) == first
    tpex.tables = tables(TUESDAY)
    fetch(folder, tpex)
    assert first.items() < contents(folder).items()
    assert f"{TUESDAY}/{BOARD}.json" in contents(folder)


def test_faults_that_pass_are_waited_out(tpex, folder, waits):
    tpex.faults[BOARD] = ["cut", PAGE, 502, as_json(tpex.tables[BOARD])[:-30]]
    tpex.faults[DEALERS] = [PAGE]
    assert fetch(folder, tpex).count("Trying again") == 5
    assert waits == [1, 4, 10, 25, 1]
    assert len(contents(folder)) == 7


@pytest.mark.parametrize(
    ("fault", "cause", "tries"),
    [
        ("cut", "cut short.*fetch again later", 5),
        (PAGE, "a web page", 5),
        (b"", "cut short", 5),
        (b"[]", "no usable table", 5),
        (b'{"message": "busy"}', "not a list of records", 5),
        (b'[{"Date": "1150526"}]', "no heading row", 5),
        (as_json(board(TUESDAY, AVERAGES)).decode().encode("cp950"), "not JSON in UTF-8", 5),
        (as_json(board(TUESDAY, {"7001": ("28", "2x")})), "not a number", 5),
        (as_json(board(TUESDAY, {"7001": ("28", "0")})), "no stock in it has an average", 5),
        (as_json(board(TUESDAY, AVERAGES, time="")), "its Time", 5),
        (as_json(board(date(2036, 5, 26), AVERAGES)), "dated 2036-05-26", 5),
        (503, "503", 5),
        (302, "302", 5),
        (404, "not found.*check --from", 1),
        (403, "refused", 1),
        (429, "refused", 1),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_board_that_cannot_be_had_changes_nothing(tpex, folder, fault, cause, tries):
    fetch(folder, tpex)
    before, tpex.tables = contents(folder), tables(TUESDAY)
    for where in (folder, folder / "new"):
        tpex.faults[BOARD], tpex.requests = [fault] * 9, []
        with pytest.raises(InputError, match=f"{cause}.*\nNothing in .* was changed"):
            fetch(where, tpex)
        assert tpex.requests == [(BOARD, "clickfill")] * tries
    assert contents(folder) == before
    assert not (folder / "new").exists()


def test_another_table_that_fails_is_a_notice_and_its_good_file_stays(tpex, folder):
    fetch(folder, tpex)
    before = contents(folder)
    del tpex.tables[GOLD]
    tpex.faults = {DEALERS: [PAGE] * 9, ATTENTION: [b"[]"]}
    said = fetch(folder, tpex)
    assert "The dealer list could not be fetched" in said
    assert "The table of gold could not be fetched" in said
    assert contents(folder) == before


def test_nothing_is_asked_for_after_a_refusal(tpex, folder):
    tpex.faults[DEALERS] = [429]
    assert "refused" in fetch(folder, tpex)
    assert [name for name, _agent in tpex.requests] == [BOARD, DEALERS]
    assert f"{MONDAY}/{BOARD}.json" in contents(folder)


def test_a_board_from_before_the_close_is_not_kept_nor_is_no_notices_so_far(tpex, folder):
    tpex.tables[BOARD] = board(MONDAY, AVERAGES, time="140003")
    assert "14:00 is before the close" in fetch(folder, tpex)
    assert not {f"{MONDAY}/{BOARD}.json", f"{MONDAY}/{DISPOSITIONS}.json"} & contents(folder).keys()


@pytest.mark.parametrize(
    "worse", [board(MONDAY, AVERAGES, "140003"), board(MONDAY, AVERAGES, "150500"), board(MONDAY, AVERAGES)[:2]]
)
def test_an_earlier_or_a_shorter_board_does_not_replace_the_days(tpex, folder, worse):
    fetch(folder, tpex)
    before, tpex.tables[BOARD] = contents(folder), worse
    assert "not kept" in fetch(folder, tpex)
    assert contents(folder) == before


def test_a_corrected_board_replaces_the_days_and_so_does_any_board_a_damaged_one(tpex, folder):
    fetch(folder, tpex)
    tpex.tables[BOARD], path = board(MONDAY, AVERAGES | {"7001": ("28", "28.6")}), folder / f"{MONDAY}/{BOARD}.json"
    for _again in range(2):
        fetch(folder, tpex)
        assert path.read_bytes() == as_json(tpex.tables[BOARD])
        path.write_bytes(b"[{")


def test_a_new_day_that_lacks_most_stocks_is_refused(tpex, folder):
    tpex.tables[BOARD] = board(MONDAY, {str(7000 + n): ("20", "21") for n in range(40)})
    fetch(folder, tpex)
    tpex.tables = tables(TUESDAY)
    with pytest.raises(InputError, match=r"it has 3 rows, and .* has 40"):
        fetch(folder, tpex)


def test_notices_that_tpex_has_dropped_stay(tpex, folder):
    fetch(folder, tpex)
    for later in (attention(MONDAY, {"7014": "(第二款)"}), attention(MONDAY, {})):
        tpex.tables[ATTENTION] = later
        fetch(folder, tpex)
        assert read_published(folder).attention[MONDAY].keys() == {"7001", "7014"}


def test_a_full_disk_changes_no_file(tpex, folder, monkeypatch):
    real = fetching.replacing

    def full_at_the_third(path, **options):
        if path.stem == ATTENTION:
            raise OSError(errno.ENOSPC, "full")
        return real(path, **options)

    monkeypatch.setattr(fetching, "replacing", full_at_the_third)
    with pytest.raises(OSError, match="full"):
        fetch(folder, tpex)
    assert contents(folder) == {}


@pytest.mark.parametrize(
    "origin", ["http://tables.invalid/v1", "file:///v1", "127.0.0.1:1", "https://u:secret@127.0.0.1", "http://[", ""]
)
def test_an_address_must_be_https_or_on_loopback(folder, origin):
    # Only the constructor runs, which makes no request.
    with pytest.raises(InputError, match="--from needs an https address"):
        fetching.Fetch(folder, origin, None, TUESDAY, print, 0)


def test_a_server_that_omits_its_intermediate_certificate_needs_ca(folder, tmp_path, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    issuer, tls = trustme.CA().create_child_ca(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    leaf = issuer.issue_cert("127.0.0.1")
    (tmp_path / "leaf.pem").write_bytes(leaf.private_key_pem.bytes() + leaf.cert_chain_pems[0].bytes())
    tls.load_cert_chain(tmp_path / "leaf.pem")
    issuer.cert_pem.write_to_path(tmp_path / "issuer.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    (tmp_path / "text.pem").write_bytes(b"no certificate")
    with stand_in(tables(), tls) as server:
        for ca in (None, tmp_path / "other.pem"):
            with pytest.raises(InputError, match=r"could not be verified.*--ca FILE"):
                fetch(folder, server, ca)
        with pytest.raises(InputError, match="holds no certificate"):
            fetch(folder, server, tmp_path / "text.pem")
        assert (server.requests, folder.exists()) == ([], False)
        fetch(folder, server, tmp_path / "issuer.pem")
    assert len(contents(folder)) == 7
