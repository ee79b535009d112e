from django.urls import path

from ediary.api.device import views

urlpatterns = [
    path("activate", views.Activate.as_view(), name="device-activate"),
    path("schedule", views.Schedule.as_view(), name="device-schedule"),
    path("entries/<str:uuid>", views.Entries.as_view(), name="device-entry"),
]
