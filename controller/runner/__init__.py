"""The live run: no screen, one thread on the hardware."""
