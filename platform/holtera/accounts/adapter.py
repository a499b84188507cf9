import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from holtera.core.languages import in_language, spoken_code

from .sign_on import SignOn, keep_sign_on

SUPPRESSED_MESSAGES = {"account/messages/logged_in.txt", "account/messages/logged_out.txt"}
log = logging.getLogger(__name__)


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        """Accounts are made only by accepting an invitation."""
        return False

    def post_login(self, request: HttpRequest, user: Any, **options: Any) -> Any:
        given = (options["signal_kwargs"] or {}).get("sign_on")
        keep_sign_on(request, SignOn(**given) if given else None)
        return super().post_login(request, user, **options)

    def add_message(
        self, request: HttpRequest, level: int, template: str = "", *args: Any, **kwargs: Any
    ) -> None:
        if template not in SUPPRESSED_MESSAGES:
            super().add_message(request, level, template, *args, **kwargs)

    def get_reset_password_from_key_url(self, key: str) -> str:
        path = reverse("account_reset_password_from_key", args=key.split("-", 1))
        if settings.PUBLIC_URL or self.request is None:
            return (settings.PUBLIC_URL or settings.DEFAULT_URL) + path
        return str(self.request.build_absolute_uri(path))

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Log a failure and go on, since an error would reveal that the account exists."""
        try:
            if settings.SENDS_EMAIL:
                with in_language(getattr(context.get("user"), "language", "") or spoken_code()):
                    super().send_mail(template_prefix, email, context)
        except OSError:
            log.exception("An e-mail about an account could not be sent")
