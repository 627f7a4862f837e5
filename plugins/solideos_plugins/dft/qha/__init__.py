"""The quasi-harmonic approximation: thermal models from a static E-V curve."""
