"""Audits, as questions of the service. `audit` declares them, and `audit_figure` draws one."""
