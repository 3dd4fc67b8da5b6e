"""Whether a request has come straight from this machine."""

import ipaddress
import re
from collections.abc import Iterable

_FORWARDING = re.compile(r"forwarded|via|x-(forwarded|original|envoy|arr)-.*|.*-(real|client|connecting)-ip")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def without_port(host_header: str) -> str:
    return re.sub(r":\d+$", "", host_header)


def names_loopback(host_header: str) -> bool:
    """Any other name may be one that an attacker has pointed at 127.0.0.1."""
    return is_loopback(without_port(host_header))


def sign_of_proxy(http_version: str, header_names: Iterable[str]) -> str | None:
    """With a bare proxy_pass, nginx shows nothing but HTTP/1.0."""
    forwarding = (name for name in header_names if _FORWARDING.fullmatch(name.lower()))
    return next(forwarding, "HTTP/1.0" if http_version.endswith("1.0") else None)
