"""What differs from Django's own Ukrainian formats."""

# A bare number in a template may be a coordinate, or meant for a script, where "1,5" reads as 1.
# Numbers for people go through the filter `number`, which writes the comma.
DECIMAL_SEPARATOR = "."

DAY = "d.m.Y"
DAY_MINUTE = "d.m.Y, H:i"
DAY_SECOND = "d.m.Y, H:i:s"
NEAR_DAY = "j E"
NEAR_MINUTE = "j E, H:i"
NEAR_SECOND = "j E, H:i:s"
WEEKDAY_MINUTE = "D, j E, H:i"
LONG_DAY = "j E Y року"
