from django.urls import path

from ediary.staff.instruments import views

_ONE = "instruments/<slug:instrument>/<int:version>/"

urlpatterns = [
    path("instruments/", views.instruments, name="instruments"),
    path(_ONE, views.instrument, name="instrument"),
    path(f"{_ONE}preview/", views.preview, name="instrument-preview"),
    path(f"{_ONE}preview/scores/", views.preview_scores, name="instrument-preview-scores"),
]
