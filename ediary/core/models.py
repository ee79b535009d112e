from django.db import models


class Heartbeat(models.Model):
    """When a background process last showed that it works."""

    name = models.TextField(primary_key=True)
    at = models.DateTimeField()
