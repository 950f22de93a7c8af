"""What is remembered: the journal, its queries and its migrations. Internal."""
