from django.db import models

from ediary.accounts.models import User
from ediary.core import clock
from ediary.studies.models import Study


class State(models.TextChoices):
    QUEUED = "queued", "Waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Job(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="jobs")
    #: The name of the Celery task that does it, which takes the job's id.
    task = models.TextField()
    parameters = models.JSONField()
    #: None for the command line.
    requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    state = models.TextField(choices=State.choices, default=State.QUEUED)
    attempts = models.IntegerField(default=0)
    step = models.TextField(default="")
    done = models.BigIntegerField(default=0)
    total = models.BigIntegerField(default=0)
    result = models.JSONField(default=dict)
    error = models.TextField(default="")
    created_at = models.DateTimeField(default=clock.now)
    #: When it was last queued, or when its worker last showed that it was alive.
    touched_at = models.DateTimeField(default=clock.now)
    finished_at = models.DateTimeField(null=True)

    @property
    def is_finished(self) -> bool:
        return self.state in (State.DONE, State.FAILED)


class JobFile(models.Model):
    """Kept in PostgreSQL, where every web server can reach it and a backup carries it."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="files")
    #: Its path within the job's folder.
    name = models.TextField()
    size = models.BigIntegerField()
    sha256 = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_file_per_name", fields=["job", "name"])]


class Chunk(models.Model):
    file = models.ForeignKey(JobFile, models.CASCADE, related_name="chunks")
    content = models.BinaryField()
