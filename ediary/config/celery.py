import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ediary.config.settings")
# `ediary check` is for that; here it would load every page's code into every worker.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("ediary")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Threads other than the importing one look here, among them the one in `core.queue`.
app.set_default()
