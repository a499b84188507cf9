"""English is British, so the day comes before the month."""

from django.conf.locale.en_GB.formats import *  # type: ignore[import-untyped,unused-ignore]  # noqa: F403
