import os
import subprocess
import sys

SLEEPER = """
from clickfill_protocol.strategy import files
from clickfill_protocol.translation import set_language

set_language("zh-TW")
files.STUCK_SECONDS = 0.1
with (file := files.StrategyFile("mine.py", "import time; time.sleep(20)")).guarded():
    file.load()
"""


def test_a_strategy_that_cannot_be_interrupted_ends_the_process_with_a_translated_message():
    environment = os.environ | {"PYTHONUTF8": "1"}
    ended = subprocess.run(
        [sys.executable, "-c", SLEEPER], capture_output=True, encoding="utf-8", env=environment, check=False
    )
    assert ended.returncode == 1
    assert "mine.py" in ended.stderr
    assert "無窮迴圈" in ended.stderr
