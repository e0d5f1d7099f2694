import subprocess
import sys

import pytest

FOLDERS = {"dealer", "broker", "operator"}


@pytest.mark.parametrize("role", sorted(FOLDERS))
def test_a_desk_loads_no_other_roles_code(role):
    script = f"import sys; from clickfill_tui import app; app.classes_for({role!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {folder for folder in FOLDERS if f"clickfill_tui.{folder}" in loaded} == {role}
