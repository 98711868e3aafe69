"""What an answer is, and how `integrate` gets one from a log density."""
