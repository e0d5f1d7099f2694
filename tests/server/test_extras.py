import subprocess
import sys

from clickfill_server.extras import missing_extra


def test_without_psycopg_one_line_gives_a_command_that_needs_no_clone():
    script = "import sys; sys.modules['psycopg'] = None; from clickfill_server.cli import main; main()"
    command = [sys.executable, "-c", script, "verify", "postgresql://127.0.0.1:1/venue"]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=60)
    [line] = run.stderr.splitlines()
    assert run.returncode == 1
    assert line.endswith(f'run {sys.executable} -m pip install "clickfill[postgres]"')


def test_a_python_with_a_space_in_its_path_is_quoted(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/my desk/python")
    assert 'run "/my desk/python" -m pip' in str(missing_extra("FIX", "fix"))
