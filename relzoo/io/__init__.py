"""Files in and out: data tables, saved results and reports."""
