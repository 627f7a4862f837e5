"""Optical pressure gauges: ruby fluorescence and the diamond Raman edge."""

from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import Gauge, PrintedValue


@hookimpl
def solideos_gauges() -> "list[Gauge]":
    from solideos_plugins.gauges import diamond, ruby

    return [*ruby.GAUGES, diamond.AKAHAMA2006]


@hookimpl
def solideos_printed_values() -> "list[PrintedValue]":
    from solideos_plugins.gauges import diamond, ruby

    return [*ruby.check_values(), *diamond.check_values()]
