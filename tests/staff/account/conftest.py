import pytest
from oidc_provider_mock import run_server_in_thread


@pytest.fixture
def provider(settings, monkeypatch):
    """The address of an OpenID Connect provider, which the installation is set up to use."""
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    with run_server_in_thread() as server:
        settings.EDIARY_OIDC_ISSUER = f"http://localhost:{server.server_port}"
        settings.EDIARY_OIDC_CLIENT_ID, settings.EDIARY_OIDC_CLIENT_SECRET = "ediary", "a secret"
        yield settings.EDIARY_OIDC_ISSUER
