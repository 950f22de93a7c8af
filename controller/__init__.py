"""The state machines, the runner, the settings files and their faces. Internal."""
