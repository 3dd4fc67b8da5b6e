"""A real nginx and a real OpenID Connect provider, on loopback."""

import re
import shutil
import socket
import ssl
import subprocess
from urllib.parse import urljoin

import httpx
import pytest

from rebaseline.stack.embedded import free_port
from tests.support.harness import ROOT, until

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def nginx(cluster, port, site):
    if not NGINX:
        pytest.skip("needs nginx")
    (folder := cluster.folder / f"nginx-{port}").mkdir()
    spools = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    main = f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {spools} {site} }}"
    (folder / "nginx.conf").write_text(main)
    cluster.spawn(f"nginx-{port}", [NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"])
    until(lambda: listening(port))


def bare_proxy(cluster, target, more=""):
    port = free_port("127.0.0.1")
    nginx(cluster, port, f"server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass {target}; {more} }} }}")
    return f"http://127.0.0.1:{port}"


def manuals_proxy(cluster, port, web):
    """The manual's site, with only its addresses changed. Returns what trusts its certificate."""
    certificate, key = cluster.folder / f"{port}.crt", cluster.folder / f"{port}.key"
    names = "-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"
    making = "openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-out", certificate, "-keyout", key, *names
    subprocess.run(making, check=True, capture_output=True)
    (site,) = (
        found
        for page in (ROOT / "docs").rglob("*.md")
        for found in re.findall(r"(?s)```nginx\n(.*?)```", page.read_text())
    )
    ours = {"listen 443": f"listen 127.0.0.1:{port}", "/etc/ssl/plant.crt": certificate, "/etc/ssl/plant.key": key}
    for theirs, own in (ours | {"http://127.0.0.1:8000": web}).items():
        site = site.replace(theirs, str(own))
    nginx(cluster, port, site)
    return ssl.create_default_context(cafile=certificate)


def provider(cluster, public_url):
    """The web server's settings for it."""
    if not (shutil.which("node") and (ROOT / "node_modules" / "oidc-provider").exists()):
        pytest.skip("needs Node and `make node_modules/made`")
    port = free_port("127.0.0.1")
    cluster.spawn(
        f"provider-{port}", ["node", ROOT / "tests/support/provider.mjs", port, f"{public_url}/auth/callback"]
    )
    until(lambda: listening(port))
    client = {"OIDC_CLIENT_ID": "rebaseline", "OIDC_CLIENT_SECRET": "a-secret-of-the-client"}
    return client | {"OIDC_ISSUER": f"http://127.0.0.1:{port}", "PUBLIC_URL": public_url}


def sign_in(client: httpx.Client, account):
    """Fills in the provider's forms, and returns the last answer."""
    answer = client.get("auth/sign-in", follow_redirects=True)
    while prompt := re.search(r'name="prompt" value="(\w+)"', answer.text):
        action = urljoin(str(answer.url), re.search(r'action="([^"]*)"', answer.text)[1])
        answer = client.post(
            action, data={"prompt": prompt[1], "login": account, "password": "x"}, follow_redirects=True
        )
    return answer
