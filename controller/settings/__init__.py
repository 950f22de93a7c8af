"""The files that users write: station, sequence, certificates and tables."""
