"""English is British, so the day comes before the month."""

from django.conf.locale.en_GB.formats import *  # type: ignore[import-untyped,unused-ignore]  # noqa: F403

# For the filter `date`. A near day goes without its year.
DAY = "j M Y"
DAY_MINUTE = "j M Y, H:i"
DAY_SECOND = "j M Y, H:i:s"
NEAR_DAY = "j M"
NEAR_MINUTE = "j M, H:i"
NEAR_SECOND = "j M, H:i:s"
WEEKDAY_MINUTE = "D j M, H:i"
LONG_DAY = "j F Y"
