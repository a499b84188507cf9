"""A study in words and rounded numbers, with no database. Pages and PDFs share it."""
