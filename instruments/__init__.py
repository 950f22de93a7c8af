"""How to talk to devices and read GC exports. Only `instruments.plugin` is public."""
