from django.urls import path

from ediary.staff.setup import creating, first_user

urlpatterns = [
    path("first-user/<str:key>/", first_user.first_user, name="first-user"),
    path("new-study/", creating.from_template, name="new-study"),
    path("new-study/file/", creating.from_file, name="new-study-file"),
]
