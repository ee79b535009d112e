"""What several groups of settings read from the environment."""

from pathlib import Path

import environ

env = environ.Env()

PACKAGE = Path(__file__).resolve().parent.parent
#: Where users reach this installation. Links and cookies follow it.
URL: str = env.str("EDIARY_URL", "http://127.0.0.1:8000").rstrip("/")
#: An installation is in production when it is reached by HTTPS.
PRODUCTION = URL.startswith("https://")
