from clickfill_tui.practice.sandbox_process import new_recording, recordings


def test_the_last_ten_recordings_are_kept(home):
    earlier = [home / "recordings" / f"200001{day:02}-090000-1" for day in range(1, 13)]
    for folder in earlier:
        folder.mkdir(parents=True)
        (folder / "venue.db").touch()
    new = new_recording()
    new.mkdir()
    (new / "venue.db").touch()
    assert recordings() == [*earlier[-9:], new]
