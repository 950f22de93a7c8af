"""How to talk to devices and read GC exports. Only `instruments.plugin` is public."""

import logging

# Warnings belong in the runner's log; with no handler at all, Python would print them.
logging.getLogger(__name__).addHandler(logging.NullHandler())
