from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.http import HttpRequest


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        """Accounts are made only by accepting an invitation."""
        return False

    def add_message(self, request: HttpRequest, level: int, *args: Any, **kwargs: Any) -> None:
        """Announce a changed password, but not each sign-in and sign-out."""
        if request.resolver_match and request.resolver_match.url_name == "account_change_password":
            super().add_message(request, level, *args, **kwargs)
