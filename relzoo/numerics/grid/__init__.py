"""The posterior of one to four parameters by quadrature, given its log density.

Start at `integral.Integral`. The engine knows no particular model.
"""
