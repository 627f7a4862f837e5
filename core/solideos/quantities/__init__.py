"""What is measured and what it counts: quantities, units, chemical formulas and cells."""
