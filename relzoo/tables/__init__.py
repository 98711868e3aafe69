"""From a user's file to columns: bytes, then a grid of cells, then roles, then a layout."""
