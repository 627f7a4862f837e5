"""How a dataset becomes blocks of residuals, and the kinds of measurement that the core fits."""
