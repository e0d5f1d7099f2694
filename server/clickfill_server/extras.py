"""The error for a command that needs packages which a plain install leaves out."""

import sys

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase


def missing_extra(feature: str, extra: str) -> InputError:
    """Return the error that says how to install an extra.

    Its command names this Python, whose pip finds clickfill there already and adds only the extra's packages. So it
    works from any folder, however clickfill was installed, and leaves a clone's editable install as it is.
    """
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return InputError(
        Phrase(
            '{feature} needs the extra {name}: run {python} -m pip install "{name}"',
            feature=feature,
            name=f"clickfill[{extra}]",
            python=python,
        )
    )
