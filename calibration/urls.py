from django.urls import path

from calibration.views import cells, layout, page, records, steps, tables

urlpatterns = [
    path("records", records.records, name="records"),
    path("records/new", records.new_record, name="record-new"),
    path("records/<int:pk>", page.record, name="record"),
    path("records/<int:pk>/again", records.calibrate_again, name="record-again"),
    path("records/<int:pk>/amend", records.amend, name="record-amend"),
    path("records/<int:pk>/cells", cells.cells, name="record-cells"),
    path("records/<int:pk>/capture", cells.capture, name="record-capture"),
    path("records/<int:pk>/submit", steps.submit, name="record-submit"),
    path("records/<int:pk>/verify", steps.verify, name="record-verify"),
    path("records/<int:pk>/return", steps.send_back, name="record-return"),
    path("records/<int:pk>/discard", steps.discard, name="record-discard"),
    path("records/<int:pk>/blank.xlsx", tables.blank, name="record-blank"),
    path("records/<int:pk>/import", tables.upload, name="record-import"),
    path("records/<int:pk>/items/new", layout.add_items, name="items-new"),
    path("records/<int:pk>/items/<int:item_id>/units", layout.units, name="item-units"),
    path("records/<int:pk>/items/<int:item_id>/adjust", layout.adjust, name="item-adjust"),
    path("records/<int:pk>/items/<int:item_id>/remove", layout.remove, name="item-remove"),
    path("records/<int:pk>/items/<int:item_id>/points/new", layout.add_point, name="point-new"),
    path("records/<int:pk>/points/<int:point_id>/runs/new", layout.add_run, name="run-new"),
    path("records/<int:pk>/points/<int:point_id>/study", layout.study, name="point-study"),
    path("records/<int:pk>/points/<int:point_id>/remove", layout.remove, name="point-remove"),
]
