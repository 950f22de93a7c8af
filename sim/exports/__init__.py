"""The GC's software: what it writes after an analysis."""
