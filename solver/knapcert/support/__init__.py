"""Errors, safe file writes and safe text: what every other layer may use."""

from knapcert.support.forking import watch_forks

# Here, since a program may load Polars or HiGHS and fork before it first uses the module that needs them.
watch_forks()
