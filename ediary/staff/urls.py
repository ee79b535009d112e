from django.urls import URLPattern, URLResolver, include, path

from ediary.staff import home

app_name = "staff"

_study: list[URLPattern | URLResolver] = [
    path("", home.study, name="study"),
    path("", include("ediary.staff.compliance.urls")),
    path("", include("ediary.staff.exports.urls")),
]

urlpatterns = [
    path("", home.home, name="home"),
    path("studies/<str:code>/", include(_study)),
]
