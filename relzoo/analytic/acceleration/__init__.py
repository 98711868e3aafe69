"""An accelerated test: `lives` joined to a slope for each condition. Start at `solution`."""
