"""Who may watch, and who may press the buttons. Any web page can make a browser send requests to loopback."""

import hmac
import re
from email.message import Message

_LOOPBACK_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?", re.IGNORECASE)

RESPONSE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_foreign(headers: Message, is_page: bool) -> bool:
    """Whether a request names another host, or comes from another site's page. A link may lead to the page itself.

    The port is not checked against ours, since an SSH tunnel changes it.
    """
    hosts = headers.get_all("Host", [])
    if len(hosts) != 1 or not _LOOPBACK_HOST.fullmatch(hosts[0]):
        return True
    if any(origin.lower() != f"http://{hosts[0].lower()}" for origin in headers.get_all("Origin", [])):
        return True
    follows_link = is_page and headers.get("Sec-Fetch-Dest") == "document"
    return headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin") and not follows_link


def has_token(headers: Message, token: str) -> bool:
    given = str(headers.get("Authorization", "")).encode(errors="replace")
    return hmac.compare_digest(given, f"Bearer {token}".encode())
