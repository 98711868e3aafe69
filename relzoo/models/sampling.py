"""The former home of `sample`."""

from relzoo.sampling.sample import sample

__all__ = ["sample"]
