"""Bearer tokens of people and of gateways. The API takes no cookies."""

import datetime as dt
from typing import TYPE_CHECKING

from django.utils import timezone
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from holtera.clinics.actors import Actor
from holtera.clinics.models import ApiToken, Gateway
from holtera.clinics.scoping import find_credential

if TYPE_CHECKING:
    from rest_framework.views import APIView

LAST_USE_STEP = dt.timedelta(minutes=1)


class BearerAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[None, Actor]:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationFailed('Send the header "Authorization: Bearer TOKEN".')
        if token := find_credential(ApiToken, secret.strip()):
            now = timezone.now()
            if token.last_used_at is None or now - token.last_used_at > LAST_USE_STEP:
                token.last_used_at = now
                token.save(update_fields=["last_used_at"])
            return None, Actor.for_member(token.membership, via="api")
        if gateway := find_credential(Gateway, secret.strip()):
            return None, Actor.for_gateway(gateway)
        raise AuthenticationFailed("The token is wrong, or has been revoked.")

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class HasToken(BasePermission):
    def has_permission(self, request: Request, view: "APIView") -> bool:
        return isinstance(request.auth, Actor)
