"""Call a running service from Python. Importing this loads neither FastAPI nor matplotlib."""

from service.client.clients import AsyncClient, Client
from service.client.errors import (
    InputError,
    ServiceError,
    TooLargeError,
    UnauthorizedError,
    UnavailableError,
)
from service.schemas.responses import (
    BatchResponse,
    CatalogResponse,
    EstimateBatchResponse,
    EstimateResponse,
    GridResponse,
    HealthResponse,
    MatchesResponse,
    MeansResponse,
    StationaryResponse,
    StatisticsResponse,
    StrategiesResponse,
    TournamentResponse,
)

__all__ = [
    "AsyncClient",
    "BatchResponse",
    "CatalogResponse",
    "Client",
    "EstimateBatchResponse",
    "EstimateResponse",
    "GridResponse",
    "HealthResponse",
    "InputError",
    "MatchesResponse",
    "MeansResponse",
    "ServiceError",
    "StationaryResponse",
    "StatisticsResponse",
    "StrategiesResponse",
    "TooLargeError",
    "TournamentResponse",
    "UnauthorizedError",
    "UnavailableError",
]
