"""The format of a study file."""
