from django.db import models

from holtera.clinics.models import ClinicOwned


class Leftover(ClinicOwned):
    """Files of an erased patient. The row stays until they are gone, so a crash leaves none."""

    files = models.JSONField()
    folders = models.JSONField()
