"""The Run screen: what the runner is doing, and the keys that steer it."""
