"""The minimisation: residuals at held weights, cycles of a fitter, batches and the covariance."""
