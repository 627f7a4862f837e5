"""Uncertainties beyond the covariance: profiles, the bootstrap, MCMC and the pressure scale."""

# It stands here so that a list of the flags need not load the methods themselves.
METHODS = ("profile", "bootstrap", "mcmc")
