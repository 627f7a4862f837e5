"""Uncertainties beyond the covariance: profiles, the bootstrap, MCMC and the pressure scale."""

METHODS = ("profile", "bootstrap", "mcmc")
