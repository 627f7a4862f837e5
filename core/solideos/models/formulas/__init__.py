"""The built-in quantities and their formulas."""
