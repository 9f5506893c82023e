from django.urls import path

from instruments.views import benches, devices, standards

urlpatterns = [
    path("devices", devices.devices, name="devices"),
    path("devices/new", devices.edit_device, name="device-new"),
    path("devices/import", devices.import_devices, name="devices-import"),
    path("devices/<int:pk>/edit", devices.edit_device, name="device-edit"),
    path("standards", standards.standards, name="standards"),
    path("standards/new", standards.edit_standard, name="standard-new"),
    path("standards/import", standards.import_standards, name="standards-import"),
    path("standards/timeline", standards.timeline, name="timeline"),
    path("standards/<int:pk>", standards.standard, name="standard"),
    path("standards/<int:pk>/edit", standards.edit_standard, name="standard-edit"),
    path("standards/<int:pk>/status", standards.change_status, name="standard-status"),
    path("standards/<int:pk>/checks/new", standards.add_check, name="check-new"),
    path("standards/<int:pk>/certificates/new", standards.edit_certificate, name="standard-certificate-new"),
    path(
        "standards/<int:pk>/certificates/<int:certificate_id>", standards.edit_certificate, name="standard-certificate"
    ),
    path("standards/<int:pk>/certificates/<int:certificate_id>/scan", standards.scan, name="scan"),
    path("benches", benches.benches, name="benches"),
    path("benches/new", benches.edit_bench, name="bench-new"),
    path("benches/<int:pk>", benches.bench, name="bench"),
    path("benches/<int:pk>/edit", benches.edit_bench, name="bench-edit"),
    path("benches/<int:pk>/code", benches.new_code, name="bench-code"),
    path("benches/<int:pk>/revoke", benches.revoke, name="bench-revoke"),
    path("benches/<int:pk>/instruments/new", benches.edit_instrument, name="instrument-new"),
    path("benches/<int:pk>/instruments/<int:instrument_id>", benches.edit_instrument, name="instrument"),
    path(
        "benches/<int:pk>/instruments/<int:instrument_id>/remove", benches.remove_instrument, name="instrument-remove"
    ),
    path("agent/pair", benches.pair, name="agent-pair"),
]
