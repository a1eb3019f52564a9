"""One module for each question that can be put to the service, named like its route.

Each has, in this order:

    ...Request      what is asked, as a schema whose fields are the core's argument names
    ...Response     what is answered, for OpenAPI and the client
    answer          from the request to a document of that shape
    tables, flat    the document as tables for reading, and as one table for CSV

The route, the client's method and the command only hand a request to `answer`.
"""

from service.questions import (
    catalog,
    estimate,
    estimate_batch,
    fingerprint,
    grid,
    matches,
    means,
    means_batch,
    stationary,
    statistics,
    strategies,
    tournament,
)

__all__ = [
    "catalog",
    "estimate",
    "estimate_batch",
    "fingerprint",
    "grid",
    "matches",
    "means",
    "means_batch",
    "stationary",
    "statistics",
    "strategies",
    "tournament",
]
