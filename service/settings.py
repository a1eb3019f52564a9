"""The service's settings. docs/deploy.md lists them, and a test keeps the two alike."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.decoding import MAX_NESTING, flag_value

PREFIX = "REACTIVE_MEANS_"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(1, ge=1)
    api_key: SecretStr | None = None
    cors_origins: Annotated[list[str], NoDecode] = []
    log_format: Literal["text", "json"] = "text"
    max_body_bytes: int = Field(64 * 2**20, ge=1)
    max_unpacked_bytes: int = Field(128 * 2**20, ge=1)
    max_values: int = Field(4_000_000, ge=1)
    max_batch: int = Field(500_000, ge=1)
    max_players: int = Field(4000, ge=2)
    max_network_players: int = Field(100_000, ge=2)
    max_work: float = Field(6e10, gt=0, allow_inf_nan=False)
    max_concurrency: int = Field(2, ge=1)
    max_queue: int = Field(8, ge=0)
    transfer_seconds: float = Field(120, gt=0)

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _origins(cls, given: Any) -> Any:
        origins = flag_value(given) if isinstance(given, str) else given
        return [
            str(o).rstrip("/") for o in (origins if isinstance(origins, list) else [origins]) if o
        ]

    @property
    def limits(self) -> dict[str, float]:
        limits = {name: value for name, value in self if name.startswith("max_")}
        return limits | {"max_nesting": MAX_NESTING}
