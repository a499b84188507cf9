"""Why a request was not carried out. Pages and the API each show these in their own way."""

from holtera_analysis.core.messages import joined, say


class RefusalError(Exception):
    """The message is for the user. ``field`` names the input at fault, if there is one."""

    status = 400

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class ForbiddenError(RefusalError):
    status = 403


class ConflictError(RefusalError):
    """The thing is not in a state that allows this."""

    status = 409


class StaleError(RefusalError):
    """The thing has changed since the user last read it."""

    status = 412


class TooLargeError(RefusalError):
    status = 413


class TooManyTriesError(RefusalError):
    status = 429


class StorageError(RefusalError):
    status = 507


CHANGED = {
    "alert": say("This alert was changed after you opened it."),
    "patient": say("This patient was changed after you opened it."),
    "set of rules": say("This set of rules was changed after you opened it."),
    "set of thresholds": say("This set of thresholds was changed after you opened it."),
    "study or its patient": say("This study or its patient was changed after you opened it."),
}


def check_version(current: str, expected: str | None, what: str) -> None:
    if expected is not None and expected != current:
        raise StaleError(joined([CHANGED[what], say("Check it, and try again.")]))
