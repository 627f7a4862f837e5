"""Optical pressure gauges: ruby fluorescence and the diamond Raman edge."""

from solideos import Gauge, PrintedValue, hookimpl
from solideos_plugins.gauges import diamond, ruby


@hookimpl
def solideos_gauges() -> list[Gauge]:
    return [*ruby.GAUGES, diamond.AKAHAMA2006]


@hookimpl
def solideos_printed_values() -> list[PrintedValue]:
    return [*ruby.check_values(), *diamond.check_values()]
