"""Fits: residuals and weights, results, uncertainties and diagnostics."""
