"""What users get back: the findings, able to print themselves and to give JSON."""
