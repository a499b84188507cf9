"""Settings. Everything that differs between installations comes from ``HOLTERA_*`` variables."""

import logging
from importlib import resources
from ipaddress import ip_network
from urllib.parse import urlsplit

import environ

from holtera.core import data_folder, languages
from holtera.presentation.report import fonts
from holtera_analysis.version import __version__
from holtera_devices.limits import MAX_FILES

env = environ.Env()
env.prefix = "HOLTERA_"

DATA_DIR = data_folder.prepare()
SCRATCH_DIR = DATA_DIR / "scratch"
SECRET_KEY = data_folder.secret_key(DATA_DIR)
ENCRYPTION_KEYS = data_folder.encryption_keys()

DEFAULT_URL = "http://127.0.0.1:8000"
PUBLIC_URL = env.str("URL", default="").rstrip("/")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
if PUBLIC_URL:
    ALLOWED_HOSTS.append(urlsplit(PUBLIC_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
if PUBLIC_URL.startswith("https:"):
    # Holtera speaks plain HTTP, so an https address means that one proxy stands in front.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    ALLAUTH_TRUSTED_PROXY_COUNT = 1
    SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    SECURE_HSTS_SECONDS = 365 * 86_400
    # Health checks and `holtera mllp` stand behind the proxy, and send no cookie.
    SECURE_REDIRECT_EXEMPT = ["^healthz$", "^readyz$", "^metrics$", "^api/"]
# Whether browsers should have the domain built in as https-only is for its owner to say.
SILENCED_SYSTEM_CHECKS = ["security.W021"]

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "holtera_frontend",
    "holtera.accounts",
    "holtera.administration",
    "holtera.alerts",
    "holtera.audit",
    "holtera.clinics",
    "holtera.exchange",
    "holtera.intake",
    "holtera.monitoring",
    "holtera.orders",
    "holtera.patients",
    "holtera.privacy",
    "holtera.reports",
    "holtera.review",
    "holtera.sign_on",
    "holtera.studies",
    "holtera.telemedicine",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "holtera.accounts.middleware.browsers_language",
    "holtera.core.middleware.private_responses",
    "holtera.core.middleware.limited_bodies",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "holtera.accounts.middleware.users_language",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "holtera.clinics.middleware.idle_time_out",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
]
ROOT_URLCONF = "holtera.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "django.template.context_processors.i18n",
                "django.template.context_processors.request",
                "holtera.clinics.views.navigation",
            ],
            "builtins": ["django.templatetags.i18n", "holtera.core.language_tags"],
        },
    }
]
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
STATIC_URL = "/static/"
STATICFILES_DIRS = [("fonts", fonts.folder())]
# There are few static files, so they are served from the packages with nothing to collect.
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0

LANGUAGE_CODE = languages.ENGLISH
LANGUAGES = languages.LANGUAGES
FORMAT_MODULE_PATH = "holtera.core.formats"
TIME_ZONE = "UTC"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

if env.str("DATABASE_URL", default=""):
    DATABASES = {"default": env.db_url("DATABASE_URL")}
    if "postgres" in DATABASES["default"]["ENGINE"]:
        DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": DATA_DIR / "holtera.sqlite3",
            "OPTIONS": {
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; "
                "PRAGMA secure_delete=ON",
                # Writers queue for the lock at the start, instead of failing halfway.
                "transaction_mode": "IMMEDIATE",
                "timeout": 30,
            },
        }
    }
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
# Sign-in limits are counted in the cache, so all web processes must share it.
CACHES = {
    "default": {"BACKEND": "django.core.cache.backends.db.DatabaseCache", "LOCATION": "cache"}
}

MEDIA_ROOT = DATA_DIR / "files"
STORAGES: dict[str, dict[str, object]] = {
    "default": {"BACKEND": "holtera.core.storage.DurableStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if bucket := env.str("S3_BUCKET", default=""):
    STORAGES["default"] = {
        "BACKEND": "holtera.core.s3.BucketStorage",
        "OPTIONS": {
            "bucket_name": bucket,
            "endpoint_url": env.str("S3_ENDPOINT", default="") or None,
        },
    }
FILE_UPLOAD_TEMP_DIR = SCRATCH_DIR
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
DATA_UPLOAD_MAX_NUMBER_FILES = MAX_FILES

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.Argon2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_ADAPTER = "holtera.accounts.adapter.AccountAdapter"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
SOCIALACCOUNT_ADAPTER = "holtera.sign_on.adapter.SignOnAdapter"
PASSWORD_RESET_TIMEOUT = 3600
# An invitation has shown that the address is theirs.
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_ADAPTER = "holtera.accounts.second_factor.SecondFactorAdapter"
MFA_TOTP_ISSUER = "Holtera"
MFA_TOTP_TOLERANCE = 1
MFA_RECOVERY_CODES_SHOW_ONCE = True
# The idle time-out ends sessions. This must not, or a ward's wall would go dark in two weeks.
SESSION_COOKIE_AGE = 365 * 86_400
IDLE_MINUTES = env.float("IDLE_MINUTES", default=30.0)
METRICS_TOKEN = env.str("METRICS_TOKEN", default="")

SENDS_EMAIL = bool(env.str("EMAIL_URL", default=""))
if SENDS_EMAIL:
    vars().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", default="holtera@localhost")

WEBHOOK_NETWORKS = [ip_network(each) for each in env.list("WEBHOOK_NETWORKS", default=[])]
RATE_PER_S = env.float("RATE_PER_S", default=500.0)
RATE_BURST = env.int("RATE_BURST", default=20_000)

JOB_LEASE_S = env.float("JOB_LEASE_S", default=30.0)
JOB_STALL_S = env.float("JOB_STALL_S", default=3600.0)
NOT_MONITORED_S = env.float("NOT_MONITORED_S", default=45.0)
WEB_PROCESSES = env.int("WEB_PROCESSES", default=2)
PULSE_FILE = env.str("PULSE_FILE", default="")
CELERY_BROKER_URL = env.str("BROKER_URL", default="")
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, object] = {}
if not CELERY_BROKER_URL:
    CELERY_BROKER_URL = "filesystem://localhost"
    CELERY_BROKER_TRANSPORT = "holtera.core.transport:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {"folder": str(DATA_DIR / "queue")}
elif CELERY_BROKER_URL.startswith("redis"):
    # Without these, a connection to a frozen Redis would never be given up.
    CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 5, "socket_connect_timeout": 5}
CELERY_DB_REUSE_MAX = 10_000
CELERY_TASK_DEFAULT_QUEUE = "batch"
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["holtera.api.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["holtera.api.authentication.HasToken"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "holtera.api.schema.ProblemSchema",
    "EXCEPTION_HANDLER": "holtera.api.problems.handle_exception",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Holtera API",
    "DESCRIPTION": (resources.files("holtera.api") / "introduction.md").read_text("utf-8"),
    "VERSION": __version__,
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "holtera.api.schema.as_plain_data",
    ],
    "ENUM_NAME_OVERRIDES": {
        "ChannelKindEnum": ["ecg", "ppg", "resp", "other"],
        "ExportKindEnum": ["wfdb", "edf", "csv", "json"],
        "EpisodeKindEnum": "holtera_analysis.rhythm.episode.KINDS",
    },
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "/static/holtera/icon.svg",
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "holtera.core.logs.RedactingFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}},
}
# A library's warning can quote the file that it is reading.
logging.captureWarnings(True)
