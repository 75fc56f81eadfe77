"""Making sense of any table: which rows to use, which column is the level, and its flags."""
