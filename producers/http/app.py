"""The web server: API, console, metrics and health."""

import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

import uvicorn
from anyio import to_thread
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.openapi.utils import get_openapi
from fastapi.responses import HTMLResponse, StreamingResponse
from pydantic import TypeAdapter

from rebaseline.core.model.errors import ServiceError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import stored_event
from rebaseline.monitoring import assets, metrics
from rebaseline.producers.client import Client
from rebaseline.producers.http import console, files, questions, shop
from rebaseline.producers.http.access import Guard
from rebaseline.producers.http.common import Service, answer, handle_errors
from rebaseline.producers.http.live import Broadcaster
from rebaseline.producers.http.routes import Adoption, Approval, Choice, Pulling, Retraction, router
from rebaseline.producers.http.tokens import Token, tokens_for
from rebaseline.producers.http.waiting import Shares
from rebaseline.workers import settings
from rebaseline.workers.logs import set_up_logging
from rebaseline.workers.store import overview
from rebaseline.workers.store.server import health
from rebaseline.workers.store.server.connection import Connection

_SOCKETS = 10_240


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.live, app.state.shares = Broadcaster(app.state.client), Shares()
    yield
    app.state.live.stop()


def _openapi(app: FastAPI) -> dict[str, Any]:
    """FastAPI's own, plus the bodies that routes parse themselves, and the token."""
    schema = get_openapi(title=app.title, version=app.version, routes=app.routes)
    bodies: dict[str, TypeAdapter[Any]] = {"Event": stored_event(), "NewFactory": TypeAdapter(Factory)}
    models = Adoption, Approval, Choice, Pulling, Retraction, questions.RiskRequest, questions.Suspects
    bodies |= {model.__name__: TypeAdapter(model) for model in models}
    components = schema["components"]["schemas"]
    for name, adapter in bodies.items():
        body_schema = adapter.json_schema(ref_template="#/components/schemas/{model}Input")
        components |= {f"{part}Input": definition for part, definition in body_schema.pop("$defs", {}).items()}
        components[name] = body_schema
    schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    schema["security"] = [{}, {"token": []}]
    return schema


def create_app(client: Client, tokens: list[Token], flower: str | None = None) -> FastAPI:
    # The usual documentation pages load their scripts from the internet.
    app = FastAPI(
        title="Rebaseline", version="1", docs_url=None, redoc_url=None, lifespan=_lifespan, redirect_slashes=False
    )
    app.state.client, app.state.chances = client, {}
    app.add_middleware(Guard, tokens=tokens)
    handle_errors(app)
    for routes in (router, files.router, questions.router, shop.router, console.router):
        app.include_router(routes)

    @app.get(
        "/api/v1/stream",
        response_class=StreamingResponse,
        tags=["service"],
        responses={200: {"content": {"text/event-stream": {}}}},
    )
    async def stream(request: Request, factory: str | None = None) -> Response:
        """Server-sent events: `version` with each new version's summary, `change` for any news of a factory."""
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        return StreamingResponse(
            request.app.state.live.stream(factory), headers=headers, media_type="text/event-stream"
        )

    @app.get("/healthz", tags=["service"], name="health")
    async def liveness() -> dict[str, str]:
        """The web server is alive."""
        return {"status": "ok"}

    @app.get("/readyz", tags=["service"])
    async def readiness(client: Service) -> dict[str, str]:
        """Redis takes events and a worker is running. Otherwise 503."""
        await to_thread.run_sync(_check_ready, client._store.connection, limiter=app.state.shares.health)
        return {"status": "ready"}

    @app.get("/metrics", include_in_schema=False)
    async def prometheus(client: Service) -> Response:
        text = await to_thread.run_sync(metrics.exposition, client._store.connection, limiter=app.state.shares.health)
        return Response(text, media_type="text/plain; version=0.0.4")

    _add_console(app, flower)
    schema = app.openapi_schema = _openapi(app)
    app.openapi = lambda: schema  # type: ignore[method-assign]
    app.add_api_route("/api/v1/openapi.json", lambda: answer(schema), include_in_schema=False)
    return app


def _check_ready(connection: Connection) -> None:
    if trouble := health.trouble(connection):
        raise ServiceError(trouble)
    if not overview.workers(connection):
        raise ServiceError("no worker is running")


def _add_console(app: FastAPI, flower: str | None) -> None:
    page, modules = assets.console_page(flower), assets.modules()

    @app.get("/", include_in_schema=False)
    async def home() -> Response:
        return HTMLResponse(page, headers={"Cache-Control": "no-cache"})

    @app.get("/console/{mark}/{folder}/{name}", include_in_schema=False)
    async def module(mark: str, folder: str, name: str) -> Response:
        if mark != assets.mark() or (text := modules.get(f"{folder}/{name}")) is None:
            raise HTTPException(404)
        return Response(text, headers={"Cache-Control": "max-age=31536000, immutable"}, media_type="text/javascript")


def _warm_up() -> None:
    from rebaseline.core.solving import load_kernels

    load_kernels()


def _allow_many_sockets() -> None:
    """Each waiting caller holds one, and the usual allowance is 1,024 or less."""
    if sys.platform != "win32":
        import resource

        allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            wanted = _SOCKETS if most == resource.RLIM_INFINITY else min(most, _SOCKETS)
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(allowed, wanted), most))


def run_server(host: str, port: int) -> None:
    tokens = tokens_for(host)
    set_up_logging("web")
    _allow_many_sockets()
    app = create_app(Client(), tokens, settings.Web.read().flower_url)
    threading.Thread(target=_warm_up, daemon=True).start()  # So that the first what-if need not wait.
    uvicorn.run(app, host=host, port=port, log_config=None, access_log=False, timeout_graceful_shutdown=1)
