from django.urls import path

from ediary.staff.exports import views

urlpatterns = [
    path("exports/", views.exports, name="exports"),
    path("exports/<slug:table>.csv", views.download, name="export-table"),
]
