from allauth.mfa.adapter import DefaultMFAAdapter

from holtera.core import encryption


class SecondFactorAdapter(DefaultMFAAdapter):  # type: ignore[misc]
    """With the key lost, a sign-in ends at an error page, and never skips the second factor."""

    def encrypt(self, text: str) -> str:
        return encryption.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        return encryption.decrypt(encrypted_text)
