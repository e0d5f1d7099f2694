import subprocess
import sys

import clickfill_protocol


def test_every_public_name_is_there_and_nothing_else_is():
    names = {}
    exec("from clickfill_protocol import *", names)
    assert names.keys() - {"__builtins__"} == set(clickfill_protocol.__all__) <= set(dir(clickfill_protocol))
    assert all(value.__name__ == name for name, value in names.items() if name not in ("__builtins__", "Commands"))
    assert not hasattr(clickfill_protocol, "Snapshot")


def test_the_workstations_command_loads_no_client_before_it_starts_its_server():
    code = "import sys, clickfill_tui.cli; print('websockets' in sys.modules, 'textual' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], encoding="utf-8") == "False False\n"
