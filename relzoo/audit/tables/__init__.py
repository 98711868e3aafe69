"""The papers' published figures, misprints included, for the audit and the tests."""
