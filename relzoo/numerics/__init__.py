"""Integration, roots and special functions. Nothing here knows of reliability."""
