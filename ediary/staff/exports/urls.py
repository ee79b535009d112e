from django.urls import path

from ediary.staff.exports import views

urlpatterns = [
    path("exports/", views.exports, name="exports"),
    path("exports/<slug:table>.csv", views.table, name="export-table"),
    path("exports/<int:pk>/", views.export, name="export"),
    path("exports/<int:pk>/discard/", views.discard, name="export-discard"),
    path("exports/<int:pk>/files/<str:name>", views.file, name="export-file"),
    path("participants/<int:pk>/record.pdf", views.participant_pdf, name="participant-pdf"),
]
