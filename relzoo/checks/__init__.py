"""Is the model right? Its fit, its rivals, and its sensitivity to the prior."""
