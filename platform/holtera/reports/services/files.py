"""The stored PDF of a signed report."""

import hashlib

from django.core.files.storage import default_storage

from holtera.core.exceptions import StorageError
from holtera_analysis.core.messages import say

from ..models import Report


def signed_bytes(report: Report) -> bytes:
    with default_storage.open(report.pdf_path) as file:
        pdf: bytes = file.read()
    if hashlib.sha256(pdf).hexdigest() != report.pdf_sha256:
        raise StorageError(say("The stored PDF is not the one that was signed. Restore a backup."))
    return pdf
