from django.urls import path

from lab.views import accounts, customers, laboratory, people

urlpatterns = [
    path("login", accounts.login, name="login"),
    path("logout", accounts.logout, name="logout"),
    path("language", accounts.language, name="language"),
    path("setup", accounts.setup, name="setup"),
    path("password/forgotten", accounts.forgotten, name="forgotten"),
    path("password/set/<uidb64>/<token>", accounts.set_password, name="set-password"),
    path("account", accounts.account, name="account"),
    path("account/password", accounts.change_password, name="change-password"),
    path("account/authenticator", accounts.authenticator, name="authenticator"),
    path("account/tokens/<int:pk>/revoke", accounts.revoke_token, name="revoke-token"),
    path("account/notices", accounts.dismiss_notices, name="dismiss-notices"),
    path("laboratory", laboratory.profile, name="laboratory"),
    path("audit", laboratory.audit_trail, name="audit"),
    path("people", people.people, name="people"),
    path("people/new", people.person, name="person-new"),
    path("people/<int:pk>", people.person, name="person"),
    path("people/<int:pk>/password-link", people.password_link, name="password-link"),
    path("customers", customers.customers, name="customers"),
    path("customers/new", customers.edit_customer, name="customer-new"),
    path("customers/import", customers.import_customers, name="customers-import"),
    path("customers/<int:pk>", customers.customer, name="customer"),
    path("customers/<int:pk>/edit", customers.edit_customer, name="customer-edit"),
    path("customers/<int:pk>/invite", customers.invite_person, name="customer-invite"),
]
