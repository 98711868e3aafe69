"""Numbers as people read them."""

import math


def show(value: float, digits: int = 6) -> str:
    """``digits`` significant digits, and more just below 1, where the nines carry no news."""
    if 0.99 < value < 1:
        digits = min(max(digits, 3 - math.floor(math.log10(1 - value)) - 1), 16)
    return f"{value:.{digits}g}"
