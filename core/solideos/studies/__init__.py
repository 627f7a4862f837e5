"""Comparisons of models, study files, and running them in parallel."""
