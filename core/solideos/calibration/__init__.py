"""Pressure gauges and calibrants, and the pressures that follow from their readings."""
