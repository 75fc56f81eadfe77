"""What holds a table: folders, archives, workbooks, encodings, and the lines around it."""
