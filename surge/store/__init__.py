"""The data folder: one Parquet file for each station. Nothing else in surge writes there."""

from surge.store.assemble import load

__all__ = ["load"]
