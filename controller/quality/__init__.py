"""The control charts of a station, their baselines, and the review of each step."""
