"""The live run: no screen, one thread on the hardware."""

import logging

# Warnings belong in the runner's log; with no handler at all, Python would print them.
logging.getLogger(__name__).addHandler(logging.NullHandler())
