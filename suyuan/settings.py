"""Two sizes, one code path: everything that differs between installations comes from the environment."""

import os
import secrets
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import dj_database_url
import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured

from lab.private_files import write_once

django_stubs_ext.monkeypatch()  # lets annotations such as ModelForm[Customer] run

_env = os.environ.get


def _number(name: str, default: float, *, least: float) -> float:
    with suppress(ValueError):
        if least <= (number := float(_env(name) or default)) < 10**6:
            return number
    raise ImproperlyConfigured(f"{name} must be a number, {least} or more")


def _address(name: str, *schemes: str) -> str:
    """The message leaves the value out, since it may hold a password."""
    address = _env(name, "").strip()
    with suppress(ValueError):
        if not address or ((parts := urlsplit(address)).scheme in schemes and parts.port != 0 and "://" in address):
            return address
    raise ImproperlyConfigured(f"{name} must be an address that starts with {' or '.join(f'{s}://' for s in schemes)}")


_package = Path(__file__).resolve().parent
# A wheel carries templates, static files and translations inside the package; a checkout has them beside it.
ASSETS = _package if (_package / "templates").is_dir() else _package.parent

DATA = Path(_env("SUYUAN_DATA") or Path.home() / ".suyuan" / "laboratory").resolve()
KEYS = DATA / "keys"
DEMO = _env("SUYUAN_DEMO") == "1"
SITE_URL = _address("SUYUAN_URL", "http", "https").rstrip("/")
if urlsplit(SITE_URL).path:
    raise ImproperlyConfigured("SUYUAN_URL must have no path: the site needs a host name or a port of its own")
REDIS_URL = _address("REDIS_URL", "redis", "rediss")
for _setting, _module, _extra in (("REDIS_URL", "channels_redis", "large"), ("SUYUAN_S3_BUCKET", "storages", "s3")):
    if _env(_setting) and not find_spec(_module):
        raise ImproperlyConfigured(f"{_setting} needs Suyuan to be installed with its extra [{_extra}]")
LOCAL_ONLY = not SITE_URL and _env("SUYUAN_LISTEN", "127.0.0.1") in ("127.0.0.1", "localhost", "::1")

DATA.mkdir(mode=0o700, parents=True, exist_ok=True)
SECRET_KEY = (
    _env("SUYUAN_SECRET_KEY") or write_once(KEYS / "secret", lambda: secrets.token_urlsafe(50).encode()).decode()
)
DEBUG = False
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
if not LOCAL_ONLY:
    ALLOWED_HOSTS.append(urlsplit(SITE_URL).hostname or "*")
CSRF_TRUSTED_ORIGINS = [SITE_URL] if SITE_URL else []
CSRF_FAILURE_VIEW = "lab.views.errors.stale_form"
if SITE_URL.startswith("https:"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
if DEMO:  # cookies do not tell ports apart, and a demo may run beside a real site
    SESSION_COOKIE_NAME = "demo_sessionid"

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django_htmx",
    "lab",
    "instruments",
    "calibration",
    "certificates",
    "suyuan",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "lab.middleware.LaboratoryMiddleware",
]
ROOT_URLCONF = "suyuan.urls"
APPEND_SLASH = False
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["django.templatetags.i18n", "django.templatetags.static", "lab.templatetags.wording"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

DATABASES: dict[str, Any] = {
    "default": dj_database_url.parse(_address("DATABASE_URL", "postgres", "postgresql", "sqlite"))
    if _env("DATABASE_URL")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA / "suyuan.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A deferred transaction that starts to write fails at once if another one has; an immediate one waits its turn.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
else:
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "lab.User"
LOGIN_URL, LOGIN_REDIRECT_URL, LOGOUT_REDIRECT_URL = "login", "home", "login"
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator",
        "OPTIONS": {"user_attributes": ("username", "name", "email")},
    },
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]

LANGUAGE_CODE = "zh-hans"
LANGUAGES = [("zh-hans", "简体中文"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [ASSETS / "locale"]
TIME_ZONE = "Asia/Shanghai"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = DATA / "files"
STORAGES: dict[str, Any] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _env("SUYUAN_S3_BUCKET"):
    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": _env("SUYUAN_S3_BUCKET"),
            "endpoint_url": _address("SUYUAN_S3_ENDPOINT", "http", "https") or None,
        },
    }
DATA_UPLOAD_MAX_MEMORY_SIZE = 16 * 2**20  # a preview sends a file of 10 MB back as text

_smtp = urlsplit(_address("SUYUAN_SMTP_URL", "smtp", "smtp+tls", "smtps"))
EMAIL_HOST = _smtp.hostname or ""
EMAIL_USE_SSL, EMAIL_USE_TLS = _smtp.scheme == "smtps", _smtp.scheme == "smtp+tls"
EMAIL_PORT = _smtp.port or (465 if EMAIL_USE_SSL else 587 if EMAIL_USE_TLS else 25)
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_smtp.username or ""), unquote(_smtp.password or "")
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = _env("SUYUAN_MAIL_FROM") or EMAIL_HOST_USER or "suyuan@localhost"

BACKUPS = Path(_env("SUYUAN_BACKUPS") or DATA / "backups")
BACKUP_DAYS = int(_number("SUYUAN_BACKUP_DAYS", 0 if REDIS_URL or DEMO else 7, least=0))

SWEEP_SECONDS = _number("SUYUAN_SWEEP_SECONDS", 30, least=0.1)
CELERY_BROKER_URL = REDIS_URL or "memory://localhost"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"socket_connect_timeout": 3, "socket_timeout": 15, "max_retries": 0} if REDIS_URL else {"polling_interval": 0.02}
)
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False  # the sweep sends again; a page must not wait for a broker that is down
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = True  # it touches none of ours, and ends a warning
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1 if REDIS_URL else 0
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"
CELERY_BEAT_SCHEDULE = {"sweep": {"task": "suyuan.sweep", "schedule": SWEEP_SECONDS}}

CHANNEL_LAYERS: dict[str, Any] = {
    "default": {"BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer", "CONFIG": {"hosts": [REDIS_URL]}}
    if REDIS_URL
    else {"BACKEND": "lab.broadcast.InProcessLayer", "CONFIG": {"capacity": 5000}}
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"secrets": {"()": "lab.logs.HideSecrets"}},
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain", "filters": ["secrets"]}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "fontTools": {"level": "ERROR"},
        "weasyprint": {"propagate": False},
    },
}
