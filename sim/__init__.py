"""A stand-in lab: gas physics behind byte-level device emulators. Internal."""
