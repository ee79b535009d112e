LANGUAGE_CODE = "en-gb"
USE_TZ = True
# No day is ever reckoned in this zone: a participant's calendar has its own.
TIME_ZONE = "UTC"
