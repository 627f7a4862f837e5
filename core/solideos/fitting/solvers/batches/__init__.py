"""Evaluates many fits, or many copies of one fit, as one long array."""
