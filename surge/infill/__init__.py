"""The analysis of a record whose neighbours fill its gaps, or lengthen it."""
