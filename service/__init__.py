"""The service, client and command line around `reactive_core`.

`service.client`, `service.environment`, `service.interviewing`, `service.plotting`,
`service.reading`, `service.reporting` and `service.api.create_app` are public. The rest may change
in any release.
"""
