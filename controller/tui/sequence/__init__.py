"""The Sequence screen: steps and certificates, edited in forms."""
