"""Call a running service from Python. Importing this loads neither FastAPI nor matplotlib."""

from service.client.clients import AsyncClient, Client
from service.client.errors import (
    InputError,
    ServiceError,
    TooLargeError,
    UnauthorizedError,
    UnavailableError,
)
from service.questions.audit import AuditBatchResponse, AuditResponse
from service.questions.catalog import CatalogResponse
from service.questions.compare import CompareResponse
from service.questions.estimate import EstimateBatchResponse, EstimateResponse
from service.questions.evolution import EvolutionResponse
from service.questions.gradient import GradientResponse
from service.questions.grid import GridResponse
from service.questions.matchups import MatchupsResponse
from service.questions.means import BatchResponse, MeansResponse
from service.questions.mixture import MixtureResponse
from service.questions.replicator import ReplicatorResponse
from service.questions.report import ReportResponse
from service.questions.residents import ResidentsResponse
from service.questions.stationary import StationaryResponse
from service.questions.statistics import StatisticsResponse
from service.questions.tournament import TournamentResponse
from service.questions.trial import TrialResponse
from service.questions.uploads import MatchesResponse, StrategiesResponse
from service.schemas.answers import HealthResponse

__all__ = [
    "AsyncClient",
    "AuditBatchResponse",
    "AuditResponse",
    "BatchResponse",
    "CatalogResponse",
    "Client",
    "CompareResponse",
    "EstimateBatchResponse",
    "EstimateResponse",
    "EvolutionResponse",
    "GradientResponse",
    "GridResponse",
    "HealthResponse",
    "InputError",
    "MatchesResponse",
    "MatchupsResponse",
    "MeansResponse",
    "MixtureResponse",
    "ReplicatorResponse",
    "ReportResponse",
    "ResidentsResponse",
    "ServiceError",
    "StationaryResponse",
    "StatisticsResponse",
    "StrategiesResponse",
    "TooLargeError",
    "TournamentResponse",
    "TrialResponse",
    "UnauthorizedError",
    "UnavailableError",
]
