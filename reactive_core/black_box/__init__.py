"""Players whose rule is code. It runs in the caller's process, and never in the service."""
