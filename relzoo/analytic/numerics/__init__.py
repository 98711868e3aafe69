"""Integration, root finding and special functions that know nothing of reliability."""
