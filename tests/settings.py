"""The real settings, on a folder that is thrown away, with a cheap password hash."""

import atexit
import os
import secrets
import shutil
import tempfile

os.environ["HOLTERA_DATA_DIR"] = tempfile.mkdtemp(prefix="holtera-test-")
os.environ.setdefault("HOLTERA_SECRET_KEY", secrets.token_urlsafe(50))
atexit.register(shutil.rmtree, os.environ["HOLTERA_DATA_DIR"], ignore_errors=True)

from holtera.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
