import subprocess
import sys

import pytest

from tests.support.fix import Peer, has
from tests.support.venues import hosted, run_server


async def test_the_sandbox_prints_all_that_a_fix_client_needs():
    async with hosted("sandbox", "--seed", 1, "--fix", 0, "--speed", 0.001) as about:
        fix = about["fix"]
        assert (fix["host"], fix["BeginString"], fix["TargetCompID"]) == ("127.0.0.1", "FIX.4.4", "CLICKFILL")
        peer = Peer(fix["port"], fix["Password"], fix["SenderCompID"])
        has(await peer.log_on(), "35=A")
        await peer.expect("35=h|340=2")
        [(symbol, price), *_] = fix["prices"].items()
        peer.send("D", f"11=1|55={symbol}|54=1|38=1000|40=2|44={price}")
        has(await peer.next_report(), "150=0")
        peer.close()


@pytest.mark.parametrize("arguments", ["fix ws://127.0.0.1:1 --port 0 --state state", "sandbox --fix 0"])
def test_without_the_extra_one_line_says_how_to_install_it(arguments, tmp_path):
    script = "import sys; sys.modules['simplefix'] = None; from clickfill_server.cli import main; main()"
    run = subprocess.run(
        [sys.executable, "-c", script, *arguments.split()], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    [line] = run.stderr.splitlines()
    assert (run.returncode, list(tmp_path.iterdir())) == (1, [])
    assert line.endswith(f'run {sys.executable} -m pip install "clickfill[fix]"')


@pytest.mark.parametrize(
    ("arguments", "cause"), [("127.0.0.1:1", "the URL must be like"), ("ws://127.0.0.1:1 --host 0.0.0.0", "--cert")]
)
def test_a_bad_url_or_an_open_address_without_tls_is_refused(arguments, cause, tmp_path):
    run = run_server("fix", *arguments.split(), "--port", 0, "--state", tmp_path / "state")
    assert (run.returncode, cause in run.stderr, list(tmp_path.iterdir())) == (1, True, [])
