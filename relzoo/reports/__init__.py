"""From results to words, JSON and HTML."""
