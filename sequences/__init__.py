"""What to run and how to judge it. Pure: no clock, no device, no database. Internal."""
