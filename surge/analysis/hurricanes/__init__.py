"""What the hurricane tracks add to an analysis: names and warnings, and never a surge."""
