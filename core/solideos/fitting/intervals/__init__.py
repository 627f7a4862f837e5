"""Uncertainties beyond the covariance: profiles, the bootstrap and MCMC."""
