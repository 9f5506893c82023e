from django.urls import path

from certificates.views import label, portal, public

urlpatterns = [
    path("v/<token>", public.certificate, name="public-certificate"),
    path("certificates/<int:pk>/label", label.label, name="certificate-label"),
    path("portal", portal.devices, name="portal"),
    path("portal/devices/<int:pk>", portal.device, name="portal-device"),
    path("portal/certificates", portal.certificates, name="portal-certificates"),
    path("portal/certificates.zip", portal.certificates_zip, name="portal-zip"),
]
