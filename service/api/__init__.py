"""The HTTP service. `create_app` builds it from the REACTIVE_MEANS_* variables."""

from service.api.app import create_app

__all__ = ["create_app"]
