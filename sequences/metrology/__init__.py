"""The tables and formulas of the standards, each function naming its clause."""
