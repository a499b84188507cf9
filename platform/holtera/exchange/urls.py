from django.urls import path
from rest_framework.routers import SimpleRouter

from holtera.studies.urls import STUDY

from . import api, views

router = SimpleRouter(use_regex_path=False)
router.register("exports", api.ExportViewSet, basename="api-export")

api_patterns = [
    *router.urls,
    path("studies/<uuid:id>/result/", api.ResultView.as_view(), name="api-study-result"),
    path("studies/<uuid:id>/export/", api.ExportView.as_view(), name="api-study-export"),
]

page_patterns = [
    path(f"{STUDY}export/", views.export, name="study-export"),
    path("exports/", views.exports, name="exports"),
    path("exports/<uuid:export_id>/file/", views.export_file, name="export-file"),
    path(f"{STUDY}result/", views.download_result, name="study-result"),
]
