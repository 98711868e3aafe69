"""From a posterior to an act: forecasts, test plans and selection."""
