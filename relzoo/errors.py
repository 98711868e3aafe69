"""The one error and the one warning that relzoo raises on purpose."""


class InputError(ValueError):
    """The input cannot be analysed. The message names the cause and the remedy."""


class ReliabilityWarning(UserWarning):
    """The answer is computed correctly, but the data or the model limit what it means."""
