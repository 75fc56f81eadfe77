"""The stages from a record or a table of maxima to its findings, and the checks on those."""

from surge._moved import old_exports

__getattr__ = old_exports(__name__)
