"""Every family as a location, a spread and a standard variate, and the posterior of any of them.

`distribution.Lives` is a batch of life distributions. `solution.LifeSolution` is a posterior over
them.
"""
