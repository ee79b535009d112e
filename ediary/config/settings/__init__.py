"""Django's settings, from the environment. `ediary` fills in what the embedded services and the home provide."""

from ediary.config.settings.apps import *  # noqa: F403
from ediary.config.settings.languages import *  # noqa: F403
from ediary.config.settings.logs import *  # noqa: F403
from ediary.config.settings.messaging import *  # noqa: F403
from ediary.config.settings.rest import *  # noqa: F403
from ediary.config.settings.security import *  # noqa: F403
from ediary.config.settings.sign_in import *  # noqa: F403
from ediary.config.settings.storage import *  # noqa: F403
from ediary.config.settings.tasks import *  # noqa: F403
