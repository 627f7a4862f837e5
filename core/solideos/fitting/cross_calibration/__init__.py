"""Fits materials that were compressed together, so that they become consistent pressure scales."""
