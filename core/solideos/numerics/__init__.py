"""Chunked arrays, derivatives, roots and interpolation. No physics."""
