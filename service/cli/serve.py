"""The command that starts the service."""

import ipaddress
import logging.config
import os
import socket
import tempfile
from contextlib import ExitStack
from typing import Annotated

import typer
from pydantic import ValidationError

from reactive_core.support.checks import suggestion
from reactive_core.support.errors import Faults
from service.commands.output import tell


def serve(
    *,
    host: Annotated[
        str | None, typer.Option(help="The address to listen on. Default: 127.0.0.1.")
    ] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="Default: 8000.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Processes. Default: 1.")] = None,
) -> None:
    """Start the HTTP service. REACTIVE_MEANS_* variables hold its other settings."""
    import uvicorn

    from service.settings import PREFIX, Settings, is_service_link

    known, faults = [PREFIX + name.upper() for name in Settings.model_fields], Faults()
    for variable, value in os.environ.items():
        unknown = variable.startswith(PREFIX) and variable not in known
        if unknown and not is_service_link(variable, value):
            tell("warning", f"{variable} is no setting; {suggestion(variable, known)}")
    # As variables, the flags reach the worker processes too.
    given = {"HOST": host, "PORT": port, "WORKERS": workers}
    os.environ.update({PREFIX + key: str(flag) for key, flag in given.items() if flag is not None})
    try:
        settings = Settings()
    except ValidationError as error:
        for problem in error.errors():
            faults.add(f"{PREFIX}{str(problem['loc'][0]).upper()}: {problem['msg']}")
    faults.check()

    log_config = _JSON_LOGS if settings.log_format == "json" else uvicorn.config.LOGGING_CONFIG
    if not settings.api_key and _is_beyond_loopback(settings.host):
        logging.config.dictConfig(log_config)
        logging.getLogger("uvicorn.error").warning(
            f"The service listens on {settings.host} without a key, so anyone who can reach it "
            f"can use it. Set {PREFIX}API_KEY to require one."
        )

    with ExitStack() as stack:
        if settings.workers > 1 and "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = stack.enter_context(
                tempfile.TemporaryDirectory()
            )
        uvicorn.run(
            "service.api.app:for_own_process",
            factory=True,
            host=settings.host,
            port=settings.port,
            workers=settings.workers,
            # uvloop accepts one connection a turn, which under load keeps /health waiting.
            loop="asyncio",
            http="service.api.protocol:Protocol",
            ws="none",
            access_log=False,
            server_header=False,
            proxy_headers=False,
            # Longer than a load balancer keeps idle connections, so it never reuses a dead one.
            timeout_keep_alive=75,
            timeout_graceful_shutdown=settings.shutdown_seconds,
            # A worker that is parsing a large body answers its supervisor late, but is not hung.
            timeout_worker_healthcheck=60,
            log_config=log_config,
        )


def _is_beyond_loopback(host: str) -> bool:
    """Return whether the host, a name or an address, has any address that is not loopback."""
    try:
        found = socket.getaddrinfo(host, None)
    except (OSError, UnicodeError):  # uvicorn cannot listen there either, and says so.
        return False
    return not all(ipaddress.ip_address(address[0]).is_loopback for *_, address in found)


_JSON_LOGS = {
    "version": 1,
    "formatters": {"json": {"class": "service.api.middleware.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"uvicorn": {"level": "INFO"}},
}
