"""The WFDB format, as its manual pages header(5), signal(5) and annot(5) define it."""
