"""Elastic thermobarometry: the entrapment pressure of an inclusion in a host crystal."""
