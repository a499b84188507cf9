from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError
from django.core.validators import validate_email
from django.db import connection
from django.urls import reverse

from holtera.clinics import services
from holtera.clinics.actors import Actor
from holtera.clinics.models import Clinic, Role
from holtera.clinics.scoping import clinic_scope
from holtera.refusals import RefusalError


class Command(BaseCommand):
    help = "Make a clinic, and print the invitation link for its first administrator."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--admin", required=True, metavar="EMAIL")
        parser.add_argument("--time-zone", required=True, help="such as Europe/Kyiv")

    def handle(self, *args: Any, name: str, admin: str, time_zone: str, **options: Any) -> None:
        if Clinic._meta.db_table not in connection.introspection.table_names():
            message = (
                f"There is no database for {settings.DATA_DIR} yet. Start `holtera serve` first, "
                "or set HOLTERA_DATA_DIR to its folder."
            )
            raise CommandError(message, returncode=2)
        try:
            validate_email(admin)
            clinic = services.create_clinic(name=name, time_zone=time_zone)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages), returncode=2) from error
        except RefusalError as refusal:
            raise CommandError(refusal, returncode=2) from refusal
        with clinic_scope(clinic):
            actor = Actor.system(clinic)
            secret = services.invite(actor=actor, email=admin, role=Role.ADMINISTRATOR)
        address = settings.PUBLIC_URL or settings.DEFAULT_URL
        self.stdout.write(f"Give this link to {admin}:\n{address}{reverse('join', args=[secret])}")
        if not settings.PUBLIC_URL:
            self.stdout.write("If Holtera runs at another address or port, put that in the link.")
