from django.urls import path

from calibration.views import accreditation, devices, incidents, oversight

urlpatterns = [
    path("devices/<int:pk>", devices.device, name="device"),
    path("quality", oversight.quality, name="quality"),
    path("records/<int:pk>/trace", oversight.record_trace, name="record-trace"),
    path("standards/<int:pk>/uses", oversight.standard_uses, name="standard-uses"),
    path("standards/<int:pk>/incidents/new", incidents.new_incident, name="incident-new"),
    path("incidents", incidents.incident_list, name="incidents"),
    path("incidents/<int:pk>", incidents.incident, name="incident"),
    path("incidents/<int:pk>/edit", incidents.edit_incident, name="incident-edit"),
    path("incidents/<int:pk>/unmoved", incidents.let_unmoved_stand, name="incident-unmoved"),
    path("incidents/<int:pk>/notify", incidents.notify, name="incident-notify"),
    path("impacts/<int:pk>", incidents.impact, name="impact"),
    path("impacts/<int:pk>/told", incidents.tell, name="impact-told"),
    path("scope", accreditation.scope, name="scope"),
    path("scope/new", accreditation.new_range, name="scope-new"),
    path("scope/<int:pk>", accreditation.edit_range, name="scope-range"),
    path("authorisations", accreditation.authorisations, name="authorisations"),
    path("authorisations/new", accreditation.edit_authorisation, name="authorisation-new"),
    path("authorisations/<int:pk>", accreditation.edit_authorisation, name="authorisation"),
    path("specification-codes", accreditation.specification_codes, name="specification-codes"),
]
