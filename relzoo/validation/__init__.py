"""Compares closed forms with draws. Nothing here knows any particular model."""
