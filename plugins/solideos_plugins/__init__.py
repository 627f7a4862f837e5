"""The bundled plugins. Each uses only the public names of solideos, as a third party would."""
