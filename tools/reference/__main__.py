"""Write the generated reference pages: all of them, or those named."""

import sys

from tools.reference import FOLDER, NAMES, generated

for name in sys.argv[1:] or NAMES:
    (FOLDER / f"{name}.md").write_text(generated(name), encoding="utf-8", newline="\n")
