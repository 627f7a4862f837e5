"""From data, a model and options to a `Setup`: the parameters and the blocks of a fit."""
