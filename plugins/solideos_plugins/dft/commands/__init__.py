"""The commands `qha` and `delta`."""
