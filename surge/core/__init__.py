"""The types that every stage shares: records, messages, curves and errors."""
