"""What a demonstration test must show, and the classical test that shows it."""
