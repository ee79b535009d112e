from django.urls import path

from ediary.api.staff import scores

urlpatterns = [
    path("studies/<str:code>/scores/weekly.csv", scores.WeeklyScores.as_view(), name="api-weekly-scores"),
    path("studies/<str:code>/scores/visits.csv", scores.VisitScores.as_view(), name="api-visit-scores"),
]
