from django.urls import path

from ediary.staff.reports import views

urlpatterns = [
    path("reports/", views.reports, name="reports"),
    path("reports/<int:pk>/", views.report, name="report"),
    path("reports/<int:pk>/files/<path:name>", views.download, name="report-file"),
]
