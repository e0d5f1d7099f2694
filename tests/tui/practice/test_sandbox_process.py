import pytest

from clickfill_protocol import connect
from clickfill_protocol.errors import InputError
from clickfill_tui.practice.sandbox_process import ask_server, new_recording, recordings, start_sandbox
from tests.support.live import until

pytestmark = pytest.mark.platform


def test_the_last_ten_recordings_are_kept(home):
    earlier = [home / "recordings" / f"200001{day:02}-090000-1" for day in range(1, 13)]
    for folder in earlier:
        folder.mkdir(parents=True)
        (folder / "venue.db").touch()
    new = new_recording()
    new.mkdir()
    (new / "venue.db").touch()
    assert recordings() == [*earlier[-9:], new]


async def test_the_server_says_that_it_is_stopping_and_closes_its_recording(tmp_path):
    recording = tmp_path / "練習 紀錄"
    with start_sandbox(["--seed=1", f"--record={recording}"]) as server:
        ready = server.wait_until_ready()
        signing_in = connect(ready.url, ready.tokens["dealer"])
        client = await signing_in.__aenter__()
    try:
        assert (await until(lambda: client.disconnected)).code == "stopping"
    finally:
        await signing_in.__aexit__(None, None, None)
    assert [path.name for path in recording.iterdir()] == ["venue.db"]


def test_the_servers_error_arrives_with_its_chinese_whole(tmp_path):
    missing = tmp_path / "堃 行情.csv"
    with start_sandbox([f"--market={missing}"]) as server, pytest.raises(InputError, match="堃 行情"):
        server.wait_until_ready()
    with pytest.raises(InputError, match="堃 行情"):
        ask_server("recording", str(missing))
