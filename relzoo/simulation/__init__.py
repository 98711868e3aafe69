"""Parameters and data drawn from a problem's own model, without either solver."""
