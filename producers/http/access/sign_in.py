"""Sign-in by OpenID Connect, with the code flow and PKCE. The browser gets a cookie, and never a provider's token."""

import base64
import html
import json
import logging
import ssl
from collections.abc import Mapping
from typing import Annotated, Any, get_args
from urllib.parse import quote

from anyio import to_thread
from authlib.integrations.starlette_client import OAuth
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from rebaseline.core.messages import Language, message, translated
from rebaseline.core.model import limits
from rebaseline.producers.http.access.admission import Admission
from rebaseline.producers.http.access.rights import PUBLIC, SESSION_COOKIE
from rebaseline.workers.store.callers.sessions import Person, Sessions

log = logging.getLogger("rebaseline")
_FLOW_COOKIE, _LEFT_COOKIE = "rebaseline-sign-in", "rebaseline-signed-out"
_FLOW_SECONDS, _ANSWER_SECONDS, _DAY = 900, 10, 24 * 3600


class SignIn:
    def __init__(self, admission: Admission, sessions: Sessions) -> None:
        assert admission.provider
        self._admission, self._provider, self._sessions = admission, admission.provider, sessions
        self._client = OAuth().register(
            "provider",
            client_id=self._provider.oidc_client_id,
            client_secret=self._provider.oidc_client_secret,
            server_metadata_url=f"{self._provider.oidc_issuer.rstrip('/')}/.well-known/openid-configuration",
            client_kwargs={
                "scope": " ".join(dict.fromkeys(["openid", *self._provider.oidc_scopes.split()])),
                "code_challenge_method": "S256",
                "timeout": _ANSWER_SECONDS,
                "verify": ssl.create_default_context(),  # The system's certificates include a plant's own.
            },
        )
        self.router = APIRouter(prefix="/auth", include_in_schema=False, dependencies=PUBLIC)
        self.router.get("/sign-in")(self.begin)
        self.router.get("/callback")(self.finish)
        self.router.post("/sign-out")(self.sign_out)

    async def begin(self, request: Request, screen: Annotated[str, Query(max_length=1000)] = "") -> Response:
        # After a sign-out the provider must ask again, or the next person at this screen would be the last.
        options = {"prompt": "login"} if _LEFT_COOKIE in request.cookies else {}
        flow = request.scope["session"] = {"screen": screen}
        try:
            callback = f"{self._admission.public_url}/auth/callback"
            response = await self._client.authorize_redirect(request, callback, **options)
        except Exception as error:  # Authlib passes on those of its HTTP client.
            return self._failure(502, error)
        self._set(response, _FLOW_COOKIE, base64.urlsafe_b64encode(json.dumps(flow).encode()).decode(), _FLOW_SECONDS)
        return response

    async def finish(self, request: Request) -> Response:
        try:
            flow = request.scope["session"] = json.loads(base64.urlsafe_b64decode(request.cookies[_FLOW_COOKIE]))
            screen = quote(str(flow["screen"]), safe="/%")
            person = self._person(await self._claims(request))
        except Exception as error:  # Authlib, its JOSE library and its HTTP client each have their own.
            return self._failure(400, error)
        if self._admission.token_of(person) is None:
            response = self._page(403, message("http.no_role", name=person.name))
            self._set(response, _LEFT_COOKIE, "1", _DAY)
            return response
        seconds = round(self._provider.session_hours * 3600)
        cookie = await to_thread.run_sync(self._sessions.begin, person, seconds)
        response = RedirectResponse(f"{self._admission.public_url}/#{screen}", 303)
        self._set(response, SESSION_COOKIE, cookie, seconds)
        for name in (_FLOW_COOKIE, _LEFT_COOKIE):
            self._set(response, name, "", 0)
        return response

    def sign_out(self, request: Request) -> Response:
        if request.headers.get("origin") != self._admission.origin:
            raise HTTPException(403, ("Origin", message("http.cross_site")))
        self._sessions.end(request.cookies.get(SESSION_COOKIE, ""))
        self._set(response := Response(status_code=204), SESSION_COOKIE, "", 0)
        self._set(response, _LEFT_COOKIE, "1", 30 * _DAY)
        return response

    async def _claims(self, request: Request) -> Mapping[str, Any]:
        """Some providers put the groups in the ID token, and some give them only when asked."""
        token = await self._client.authorize_access_token(request)
        claims = dict(token["userinfo"])
        has_all = self._groups(claims) and claims.keys() & {"preferred_username", "email"}
        if not has_all and "userinfo_endpoint" in await self._client.load_server_metadata():
            more = await self._client.userinfo(token=token)
            claims = (dict(more) if more.get("sub") == claims["sub"] else {}) | claims
        return claims

    def _groups(self, claims: Mapping[str, Any]) -> list[str]:
        found: Any = claims.get(path := self._provider.oidc_groups_claim, claims)
        for step in () if path in claims else path.split("."):
            found = found.get(step) if isinstance(found, Mapping) else None
        return [str(group) for group in found] if isinstance(found, list) else [found] if isinstance(found, str) else []

    def _person(self, claims: Mapping[str, Any]) -> Person:
        """People can often change their own name, and two may share one. So the account stands beside it."""
        account = _printable(claims.get("preferred_username") or claims.get("email") or claims["sub"])
        name = _printable(claims.get("name") or "")
        return Person(f"{name} ({account})" if name not in ("", account) else account, self._groups(claims))

    def _set(self, response: Response, name: str, value: str, seconds: int) -> None:
        is_secure, path = self._admission.public_url.startswith("https:"), f"{self._admission.sub_path}/"
        response.set_cookie(name, value, seconds, path=path, secure=is_secure, httponly=True, samesite="lax")

    def _failure(self, status: int, error: Exception) -> Response:
        cause = str(getattr(error, "error", "") or type(error).__name__)[:100]
        log.warning("a sign-in failed: %r", cause)
        is_stale = isinstance(error, KeyError) or cause == "mismatching_state"
        words = "http.provider_away" if status == 502 else "http.sign_in_stale" if is_stale else "http.sign_in_failed"
        return self._page(status, message(words, cause=cause))

    def _page(self, status: int, text: str) -> Response:
        again, address = message("http.sign_in_again"), html.escape(f"{self._admission.public_url}/auth/sign-in")
        parts = (
            f'<p lang="{language}">{html.escape(translated(text, language))} '
            f'<a href="{address}">{translated(again, language)}</a></p>'
            for language in get_args(Language)
        )
        head = '<!doctype html><meta name="viewport" content="width=device-width"><title>Rebaseline</title>'
        return HTMLResponse(f'{head}<body style="font: 16px system-ui; margin: 3em">{"".join(parts)}', status)


def _printable(claim: object) -> str:
    return " ".join("".join(filter(str.isprintable, str(claim))).split())[: limits.ID_LENGTH // 2 - 2]
