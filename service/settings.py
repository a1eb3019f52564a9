"""Read the service's settings from the REACTIVE_MEANS_* environment variables.

docs/deploy.md explains each setting, and a test checks that it agrees with this module.
"""

import re
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.support.encoding import MAX_NESTING, flag_value

PREFIX = "REACTIVE_MEANS_"

_PORT = 8000
_SERVICE_LINK = re.compile(r"_SERVICE_(HOST|PORT(_\w+)?)$|_PORT_\d+_(TCP|UDP|SCTP)(_[A-Z]+)?$")


def is_service_link(variable: str, value: str) -> bool:
    """Return whether an environment variable looks like one that Kubernetes sets for a Service.

    If a Service is named reactive-means, those variables have our prefix but are not our settings.
    """
    return bool(_SERVICE_LINK.search(variable)) or value.startswith(("tcp://", "udp://", "sctp://"))


class Settings(BaseSettings):
    """The server's address, API key, logging and limits, from arguments or the environment."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(_PORT, ge=0, le=65535)
    workers: int = Field(1, ge=1)
    root_path: str = Field("", pattern=r"^(/[\w.~-]+)*$")
    api_key: SecretStr | None = None
    cors_origins: Annotated[list[str], NoDecode] = []
    log_format: Literal["text", "json"] = "text"
    max_body_bytes: int = Field(64 * 2**20, ge=1)
    max_unpacked_bytes: int = Field(128 * 2**20, ge=1)
    max_values: int = Field(4_000_000, ge=1)
    max_batch: int = Field(500_000, ge=1)
    max_table_values: int = Field(10_000_000, ge=1)
    max_players: int = Field(4000, ge=2)
    max_network_players: int = Field(100_000, ge=2)
    max_work: float = Field(6e10, gt=0, allow_inf_nan=False)
    max_concurrency: int = Field(2, ge=1)
    max_queue: int = Field(8, ge=0)
    transfer_seconds: float = Field(120, gt=0)
    shutdown_seconds: int = Field(25, ge=1)

    @field_validator("port", mode="before")
    @classmethod
    def _port(cls, given: Any) -> Any:
        """Use the default port if Kubernetes has set the variable to a Service's address."""
        return _PORT if is_service_link(f"{PREFIX}PORT", str(given)) else given

    @field_validator("root_path", mode="before")
    @classmethod
    def _root_path(cls, given: Any) -> Any:
        """Give a path prefix one leading slash and no trailing slash."""
        return f"/{given.strip('/')}".rstrip("/") if isinstance(given, str) else given

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _origins(cls, given: Any) -> Any:
        """Parse the origins from a list, JSON or text with commas, and drop trailing slashes."""
        origins = flag_value(given) if isinstance(given, str) else given
        return [
            str(o).rstrip("/") for o in (origins if isinstance(origins, list) else [origins]) if o
        ]

    @cached_property
    def limits(self) -> dict[str, float]:
        """The `max_*` settings by name, together with the fixed limit `max_nesting`."""
        limits = {name: value for name, value in self if name.startswith("max_")}
        return limits | {"max_nesting": MAX_NESTING}
