"""The clickfill workstation. Its interface is its command line; every module is private."""

import os

# A desk paces its own painting. At Textual's 60 frames a second, a fill could wait a further 17 ms to be shown.
os.environ.setdefault("TEXTUAL_FPS", "250")
