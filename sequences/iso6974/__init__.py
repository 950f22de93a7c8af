"""Settings and state that only GOST 31371.1 and .2 (ISO 6974) need."""
