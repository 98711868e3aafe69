"""Groups whose rates are gamma given two or three hyperparameters.

Start at `hyperposterior.Hyperposterior`. The functions expect NumPy's floating-point warnings to
be off.
"""
