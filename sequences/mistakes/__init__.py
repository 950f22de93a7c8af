"""The checks behind `sequences.validation`, one file for each part of the settings."""
