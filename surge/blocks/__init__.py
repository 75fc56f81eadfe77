"""From a screened record to the series that is fitted, and its yearly maxima."""

from surge.blocks.annual import Blocks, annual_blocks

__all__ = ["Blocks", "annual_blocks"]
