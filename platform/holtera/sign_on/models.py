from django.db import models

from holtera.clinics.models import ClinicOwned, Membership
from holtera.core.encryption import EncryptedField


class Provider(ClinicOwned):
    issuer = models.CharField(max_length=500)
    client_id = models.CharField(max_length=500)
    client_secret = EncryptedField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["clinic"], name="provider_once")]


class Subject(ClinicOwned):
    """Who a member is to the provider. Once this is known, their e-mail address plays no part."""

    provider = models.ForeignKey(Provider, on_delete=models.CASCADE, related_name="subjects")
    membership = models.OneToOneField(Membership, on_delete=models.CASCADE, related_name="+")
    value = models.CharField(max_length=255)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["provider", "value"], name="subject_once")]
