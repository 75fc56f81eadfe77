"""Results as tables and sentences, for notebooks, the terminal and pages alike."""
