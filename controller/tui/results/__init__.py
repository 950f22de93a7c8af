"""The Results screen: from a search down to a peak."""
