"""Ask for the password again, before a step that cannot be taken back."""

import datetime as dt

from holtera.clinics.models import ClinicOwned
from holtera.clinics.services.actors import Actor
from holtera.core.exceptions import ForbiddenError, TooManyTriesError
from holtera_analysis.core.messages import say

from ..models import Action
from .trail import recent, record

PASSWORD_TRIES, PASSWORD_MINUTES = 5, 5


def check_password(actor: Actor, target: ClinicOwned, password: str) -> None:
    """Limit the tries, so that a stolen token or session cannot be used to guess the password."""
    if actor.sign_on:
        if not actor.sign_on.is_proved_by(password):
            raise ForbiddenError(say("Confirm who you are with your provider first."))
        return
    wrong = recent(actor, Action.WRONG_PASSWORD, dt.timedelta(minutes=PASSWORD_MINUTES))
    if wrong.count() >= PASSWORD_TRIES:
        raise TooManyTriesError(
            say(
                "Too many wrong passwords. Wait {password_minutes} minutes.",
                password_minutes=PASSWORD_MINUTES,
            )
        )
    if not actor.member.user.check_password(password):
        record(actor, Action.WRONG_PASSWORD, target)
        raise ForbiddenError(say("The password is wrong. Nothing has changed."), field="password")
