from ediary.config.environment import PACKAGE, env

LANGUAGE_CODE = "en-gb"
#: A sponsor's own translations come first, so that they can replace ours as well as add languages.
LOCALE_PATHS = [*env.list("EDIARY_LOCALE_PATHS", default=[]), PACKAGE / "locale"]
USE_TZ = True
# No day is ever reckoned in this zone: a participant's calendar has its own.
TIME_ZONE = "UTC"
