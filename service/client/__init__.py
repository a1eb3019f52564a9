"""Call a running service from Python. Importing this loads neither FastAPI nor matplotlib."""

from service.audits.audit import AuditBatchResponse, AuditResponse
from service.client.clients import AsyncClient, Client
from service.client.errors import (
    InputError,
    ServiceError,
    TooLargeError,
    UnauthorizedError,
    UnavailableError,
)
from service.gradients.gradient import GradientResponse
from service.logs.estimate import EstimateBatchResponse, EstimateResponse
from service.logs.mixture import MixtureResponse
from service.means.grid import GridResponse
from service.means.means import BatchResponse, MeansResponse
from service.means.stationary import StationaryResponse
from service.means.statistics import StatisticsResponse
from service.populations.evolution import EvolutionResponse
from service.populations.replicator import ReplicatorResponse
from service.populations.residents import ResidentsResponse
from service.questions.catalog import CatalogResponse
from service.questions.uploads import MatchesResponse, StrategiesResponse
from service.schemas.answers import HealthResponse
from service.tournaments.matchups import MatchupsResponse
from service.tournaments.tournament import TournamentResponse
from service.verdicts.compare import CompareResponse
from service.verdicts.report_response import ReportResponse
from service.verdicts.trial import TrialResponse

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
