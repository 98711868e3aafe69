"""Stress-strength beyond the paper's closed forms: unlike sides, and a shared shape on a grid."""
