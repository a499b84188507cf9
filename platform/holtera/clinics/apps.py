from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate


class ClinicsConfig(AppConfig):
    name = "holtera.clinics"

    def ready(self) -> None:
        from allauth.account.signals import password_reset

        from holtera.audit import sign_ins

        from . import row_security, services

        connection_created.connect(row_security.watch)
        post_migrate.connect(row_security.enforce, sender=self)
        password_reset.connect(services.revoke_all_tokens)
        sign_ins.listen()
