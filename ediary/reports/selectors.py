from django.db.models import QuerySet

from ediary.core.errors import NotFound
from ediary.jobs.models import Job
from ediary.reports.services import TASK
from ediary.studies.access import Access, Permission


def reports_of(access: Access) -> QuerySet[Job]:
    """The study's reports, the latest first. They cover every site, so they need the right to the whole study."""
    access.require(Permission.REPORT)
    return access.study.jobs.filter(task=TASK).select_related("requested_by").order_by("-pk")


def find_report(access: Access, pk: int) -> Job:
    found = reports_of(access).filter(pk=pk).first()
    if found is None:
        raise NotFound("The study has no such report.")
    return found
