"""The files of DFT codes, and of comparisons between them."""
