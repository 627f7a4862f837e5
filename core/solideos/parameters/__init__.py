"""The parameters of a fit: their declarations, the ties among them, and their trial values."""
