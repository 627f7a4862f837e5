"""Datasets, and the reading of tables into them."""
