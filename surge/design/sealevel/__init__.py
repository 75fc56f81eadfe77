"""The rise of the sea: reading a projection, and counting it from the record's last year."""
