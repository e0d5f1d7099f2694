"""What to say when a command needs packages that a plain install leaves out."""

import sys

from clickfill_server.errors import InputError, words


def missing_extra(feature: str, extra: str) -> InputError:
    """The command names this Python, whose pip finds clickfill there already and adds only the extra's packages.

    So it works from any folder, however clickfill was installed, and leaves a clone's editable install as it is.
    """
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return InputError(
        words(
            '{feature} needs the extra {name}: run {python} -m pip install "{name}"',
            '{feature} 需要選用套件 {name}：請執行 {python} -m pip install "{name}"',
            feature=feature,
            name=f"clickfill[{extra}]",
            python=python,
        )
    )
