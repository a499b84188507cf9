"""The English for each code that the engine gives. A released code and its values never change."""

PHRASES: dict[str, str | tuple[str, str]] = {}
"""A pair is a singular and a plural."""
