"""Readers of GC exports, and their collection from a folder."""
