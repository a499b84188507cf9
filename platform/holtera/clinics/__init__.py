"""Clinics, their members and keys, and the rule that nothing is seen across clinics."""
