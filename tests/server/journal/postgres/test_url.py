import pytest

from clickfill_protocol.errors import InputError
from clickfill_server.cli.arguments import store_at


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("postgresql://u:SECRET@127.0.0.1:1/v", "postgresql://u@127.0.0.1:1/v"),
        ("postgres://u:SECRET%40x@127.0.0.1:1,127.0.0.1:2/v", "postgres://u@127.0.0.1:1,127.0.0.1:2/v"),
        ("postgresql://127.0.0.1/v?password=SECRET&sslmode=require", "postgresql://127.0.0.1/v?sslmode=require"),
        ("postgresql://127.0.0.1/v?pass%77ord=SECRET&sslpassword=SECRET", "postgresql://127.0.0.1/v"),
    ],
)
def test_a_url_is_shown_without_its_password(url, shown):
    assert str(store_at(url)) == shown


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://u:SECRET@x@127.0.0.1/v",
        "postgresql://u:SECRET/x@127.0.0.1/v",
        "postgresql://u:SECRET%zz@127.0.0.1/v",
        "postgresql://u:SECRET",
        "postgresql://127.0.0.1/v?SECRET",
        "postgresql:/u:SECRET@127.0.0.1/v",
        "postgersql://u:SECRET@127.0.0.1/v",
        "host=127.0.0.1 password=SECRET",
    ],
)
def test_a_mistyped_url_is_neither_repeated_nor_taken_for_a_folder(url):
    with pytest.raises(InputError, match="like postgresql://") as caught:
        store_at(url)
    assert "SECRET" not in str(caught.value)
