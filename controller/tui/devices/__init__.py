"""The Devices screen, with manual control for servicing."""
