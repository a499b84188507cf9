"""What differs from Django's own Ukrainian formats."""

# A bare number in a template may be a coordinate, or meant for a script, where "1,5" reads as 1.
# Numbers for people go through the filter `number`, which writes the comma.
DECIMAL_SEPARATOR = "."
