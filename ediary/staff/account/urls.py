"""Only the pages of allauth that we want: nobody signs up, and nobody changes their own email address."""

from allauth.account import views as account
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes.views import view_recovery_codes
from django.contrib.auth.decorators import login_required
from django.urls import path, re_path
from django.views.decorators.cache import never_cache

from ediary.staff.account import kept_forms, oidc, second_factor, tokens, views

urlpatterns = [
    path("", views.account, name="account"),
    # Where allauth leads after a change of second factor.
    path("", views.account, name="mfa_index"),
    path("name/", views.name, name="account_name"),
    path("login/", account.login, name="account_login"),
    path("login/code/", mfa.authenticate, name="mfa_authenticate"),
    path("login/again/", views.signed_in_again, name="signed_in_again"),
    path("logout/", account.logout, name="account_logout"),
    path("inactive/", account.account_inactive, name="account_inactive"),
    path("session/", views.session_state, name="session_state"),
    path("kept/<slug:key>/", kept_forms.kept_form, name="kept_form"),
    path("oidc/", oidc.start, name="oidc_login"),
    path("oidc/callback/", oidc.callback, {"provider_id": oidc.PROVIDER}, name="openid_connect_callback"),
    path("confirm/password/", account.reauthenticate, name="account_reauthenticate"),
    path("confirm/code/", mfa.reauthenticate, name="mfa_reauthenticate"),
    path("password/change/", account.password_change, name="account_change_password"),
    path("password/set/", account.password_set, name="account_set_password"),
    path("password/reset/", account.password_reset, name="account_reset_password"),
    path("password/reset/done/", account.password_reset_done, name="account_reset_password_done"),
    path(
        "password/reset/key/done/",
        account.password_reset_from_key_done,
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        account.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path("app/add/", never_cache(login_required(second_factor.AddApp.as_view())), name="mfa_activate_totp"),
    path("app/remove/", second_factor.RemoveApp.as_view(), name="mfa_deactivate_totp"),
    path("recovery-codes/", view_recovery_codes, name="mfa_view_recovery_codes"),
    path(
        "recovery-codes/renew/",
        login_required(second_factor.RenewRecoveryCodes.as_view()),
        name="mfa_generate_recovery_codes",
    ),
    path("tokens/", tokens.tokens, name="api_tokens"),
    path("tokens/new/", tokens.new_token, name="new_api_token"),
    path("tokens/<int:pk>/revoke/", tokens.revoke, name="revoke_api_token"),
]
