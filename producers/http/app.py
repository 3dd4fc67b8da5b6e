"""The web server: API, console, metrics and health."""

import sys
import warnings
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import cache, partial

import uvicorn
from anyio import to_thread
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, StreamingResponse
from pydantic.warnings import UnsupportedFieldAttributeWarning

from rebaseline.monitoring import assets, metrics
from rebaseline.producers.http import console, files, reports, routes
from rebaseline.producers.http.access.admission import Admission
from rebaseline.producers.http.access.guard import Guard
from rebaseline.producers.http.access.rights import PUBLIC, READ, Reader, is_still_admitted
from rebaseline.producers.http.answers import answer, handle_errors
from rebaseline.producers.http.description import description_of
from rebaseline.producers.http.live import Broadcaster
from rebaseline.producers.http.waiting import Shares
from rebaseline.producers.service.service import Service
from rebaseline.workers import settings
from rebaseline.workers.logs import set_up_logging

_SOCKETS = 10_240


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.live, app.state.shares = Broadcaster(app.state.service), Shares()
    yield
    app.state.live.stop()


def create_app(service: Service, admission: Admission, flower: str | None = None) -> FastAPI:
    # The usual documentation pages load their scripts from the internet.
    app = FastAPI(
        title="Rebaseline", version="1", docs_url=None, redoc_url=None, lifespan=_lifespan, redirect_slashes=False
    )
    app.state.service, app.state.admission, app.state.chances = service, admission, {}
    app.openapi = cache(partial(description_of, app, admission.public_url))  # type: ignore[method-assign]
    app.add_middleware(Guard, admission=admission)
    handle_errors(app)
    for module in (routes, files, reports, console):
        app.include_router(module.router)
    if admission.provider:
        from rebaseline.producers.http.access.sign_in import SignIn

        app.include_router(SignIn(admission, service.backend.store.sessions).router)

    @app.get(
        "/api/v1/stream",
        response_class=StreamingResponse,
        tags=["service"],
        responses={200: {"content": {"text/event-stream": {"schema": {"type": "string"}}}}},
    )
    async def stream(request: Request, service: Reader, factory: str | None = None) -> Response:
        """Server-sent events: `version` with each new version's summary, `change` for any news of a factory."""
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        messages = request.app.state.live.stream(service.caller, factory, partial(is_still_admitted, request))
        return StreamingResponse(
            () if "is_head" in request.scope else messages, headers=headers, media_type="text/event-stream"
        )

    @app.get("/healthz", tags=["service"], name="health", dependencies=PUBLIC)
    async def liveness() -> dict[str, str]:
        """The web server is alive."""
        return {"status": "ok"}

    @app.get("/readyz", tags=["service"], dependencies=PUBLIC)
    async def readiness() -> dict[str, str]:
        """Redis takes events and a worker is running. Otherwise 503."""
        await to_thread.run_sync(service.check_ready, limiter=app.state.shares.health)
        return {"status": "ready"}

    @app.get("/metrics", include_in_schema=False)
    async def prometheus(service: Reader) -> Response:
        text = await to_thread.run_sync(metrics.exposition, service, limiter=app.state.shares.health)
        return Response(text, media_type="text/plain; version=0.0.4")

    _add_console(app, {"flower": flower, "signIn": admission.provider and f"{admission.public_url}/auth"})
    app.add_api_route("/api/v1/openapi.json", lambda: answer(app.openapi()), include_in_schema=False, dependencies=READ)
    return app


def _add_console(app: FastAPI, addresses: dict[str, object]) -> None:
    page, modules = assets.console_page(addresses | {"reports": reports.SCREENS}), assets.modules()

    @app.get("/", include_in_schema=False, dependencies=PUBLIC)
    async def home() -> Response:
        return HTMLResponse(page, headers={"Cache-Control": "no-cache"})

    @app.get("/console/{mark}/{folder}/{name}", include_in_schema=False, dependencies=PUBLIC)
    async def module(mark: str, folder: str, name: str) -> Response:
        if mark != assets.mark() or (text := modules.get(f"{folder}/{name}")) is None:
            raise HTTPException(404)
        return Response(text, headers={"Cache-Control": "max-age=31536000, immutable"}, media_type="text/javascript")


def _allow_many_sockets() -> None:
    """Each waiting caller holds one, and the usual allowance is 1,024 or less."""
    if sys.platform != "win32":
        import resource

        allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            wanted = _SOCKETS if most == resource.RLIM_INFINITY else min(most, _SOCKETS)
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(allowed, wanted), most))


def run_server(host: str, port: int) -> None:
    admission = Admission.of_settings(host)
    set_up_logging("web")
    _allow_many_sockets()
    # FastAPI hides this one of its own making, but not safely among threads.
    warnings.filterwarnings("ignore", category=UnsupportedFieldAttributeWarning)
    app = create_app(Service.connect(), admission, settings.Web.read().flower_url)
    uvicorn.run(app, host=host, port=port, log_config=None, access_log=False, timeout_graceful_shutdown=1)
