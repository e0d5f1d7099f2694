import pytest

from clickfill_server.errors import InputError
from tests.support.venues import SETTINGS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp950"])
def test_settings_saved_by_notepad_read_the_same(site, encoding):
    clean = site.folder.config()
    site.folder.settings.write_text(SETTINGS, encoding=encoding, newline="\r\n")
    assert site.folder.config() == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('prev_avg = "28.00"', "prev_avg = 28.0", "stock 7001: Expected `str | null`, got `float` - at `$.prev_avg`"),
        ('prev_avg = "28.00"', 'prevavg = "28"', "stock 7001: Object contains unknown field `prevavg`"),
        ('"28.00"', '"28,00"', "stock 7001: '28,00' is not a number"),
        ('["A", "B"]', '["A"]', "stock 7001: B has inventory but is not among its dealers"),
        ("[stocks.7014]", "[stocks.7014", "line 8"),
        ("[stocks.7014]", '[dealers.A]\nratio = "3"\n[stocks.7014]', "dealer A: '3' is not a fraction"),
    ],
)
def test_a_mistake_is_named_with_its_place(site, old, new, message):
    site.edit(old, new)
    with pytest.raises(InputError, match=r"venue\.toml") as caught:
        site.folder.config()
    assert message in str(caught.value)
