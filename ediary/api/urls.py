from django.urls import include, path
from drf_spectacular.views import SpectacularJSONAPIView

urlpatterns = [
    path("device/", include("ediary.api.device.urls")),
    path("", include("ediary.api.staff.urls")),
    path("openapi.json", SpectacularJSONAPIView.as_view(), name="openapi"),
]
