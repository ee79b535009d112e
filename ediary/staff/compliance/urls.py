from django.urls import path

from ediary.staff.compliance import views

urlpatterns = [path("compliance/", views.compliance, name="compliance")]
