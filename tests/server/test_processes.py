import asyncio
import sys
from pathlib import Path

import psutil
import pytest

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import translate
from clickfill_server.processes import LimitExceeded, ProcessLimits, run_in_subprocess
from tests.support.live import until

pytestmark = pytest.mark.platform
NO_LIMITS = ProcessLimits()


async def test_the_functions_result_is_returned():
    assert await run_in_subprocess("builtins:divmod", 7, 2, limits=NO_LIMITS) == (3, 1)


async def test_an_input_error_can_still_be_read_in_both_languages():
    with pytest.raises(InputError) as raised:
        await run_in_subprocess("clickfill_server.journal.backend:check_version", "here", 99, limits=NO_LIMITS)
    assert translate(raised.value, "en").startswith("here has format 99, from a newer release")
    assert translate(raised.value, "zh-TW").startswith("here 的格式為 99")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limits")
async def test_a_child_that_passes_a_limit_is_stopped(tmp_path):
    with (tmp_path / "out").open("wb") as out, pytest.raises(LimitExceeded):
        await run_in_subprocess("builtins:print", "x" * 100_000, limits=ProcessLimits(file_bytes=1000), stdout=out)
    assert (tmp_path / "out").stat().st_size == 1000


async def test_a_crash_is_an_os_error_that_names_its_cause():
    with pytest.raises(OSError, match="ZeroDivisionError"):
        await run_in_subprocess("builtins:divmod", 1, 0, limits=NO_LIMITS)


async def test_cancelling_ends_the_child_and_removes_its_temporary_files(tmp_path):
    script = "import os, time; print(os.getpid(), os.environ['TMPDIR'], flush=True); time.sleep(600)"
    with (path := tmp_path / "out").open("wb") as out:
        running = asyncio.create_task(run_in_subprocess("builtins:exec", script, limits=NO_LIMITS, stdout=out))
        await until(lambda: path.read_bytes().endswith(b"\n"))
        pid, scratch = path.read_text(encoding="utf-8").strip().split(" ", 1)
        running.cancel()
        with pytest.raises(asyncio.CancelledError):
            await running
    assert not await asyncio.to_thread(Path(scratch).exists)
    assert not psutil.pid_exists(int(pid))
