from django.urls import path

from certificates.views import signing_key, staff

urlpatterns = [
    path("records/<int:pk>/approve", staff.approve, name="record-approve"),
    path("records/<int:pk>/draft-certificate.pdf", staff.preview, name="certificate-preview"),
    path("records/<int:pk>/raw-record.pdf", staff.raw_record_pdf, name="raw-record-pdf"),
    path("records/<int:pk>/raw-record.xlsx", staff.raw_record_xlsx, name="raw-record-xlsx"),
    path("certificates", staff.certificates, name="certificates"),
    path("certificates/<int:pk>/certificate.pdf", staff.pdf, name="certificate-pdf"),
    path("certificates/<int:pk>/dcc.xml", staff.dcc, name="certificate-dcc"),
    path("certificates/<int:pk>/progress", staff.progress, name="certificate-progress"),
    path("certificates/<int:pk>/retry", staff.retry, name="certificate-retry"),
    path("certificates/<int:pk>/withdraw", staff.withdraw, name="certificate-withdraw"),
    path("signing-key", signing_key.signing_key, name="signing-key"),
]
