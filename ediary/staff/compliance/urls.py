from django.urls import path

from ediary.staff.compliance import alerts, grid, today

urlpatterns = [
    path("today/", today.today, name="today"),
    path("today/alerts/", alerts.alert_list, name="alerts"),
    path("today/alerts/<int:pk>/", alerts.acknowledge, name="acknowledge-alert"),
    path("participants/<int:pk>/calls/new/", today.note_call, name="note-call"),
    path("compliance/", grid.compliance, name="compliance"),
]
