"""Atlantic hurricane tracks: which storms passed a gauge, and which of them it watched."""
