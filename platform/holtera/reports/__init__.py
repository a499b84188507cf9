"""The report, as a draft and as a signed PDF."""
