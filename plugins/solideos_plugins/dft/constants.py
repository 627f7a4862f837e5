"""Conversions from the units of DFT codes. They follow from the SI's exact constants."""

GPA_A3_PER_EV = 160.2176634
J_MOL_PER_EV = 96485.33212331001
