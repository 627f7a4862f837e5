"""Phase boundaries, invariant points and phase diagrams."""
