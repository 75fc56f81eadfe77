"""From a return level to a design level: on a land datum, with the rise of the sea, for a life."""

from surge._moved import old_exports

__getattr__ = old_exports(__name__)
