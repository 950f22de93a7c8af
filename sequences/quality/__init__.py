"""Control charts and the warning signs of an ageing GC (Part 1, Annex H; Part 7, 12.1)."""
