"""The base classes of plugins, and the solid that they add up to, in x = V/V0."""
