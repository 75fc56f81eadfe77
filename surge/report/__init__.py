"""Station reports and their index."""

from surge.report.stations import write_reports

__all__ = ["write_reports"]
