"""Compares closed forms with draws. Nothing here knows any particular model."""

import relzoo.sampling  # noqa: F401  (it must come before PyMC is imported)
