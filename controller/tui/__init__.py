"""The operator's screen: a process of its own that reads the journal and writes requests."""
