"""The derivatives of reactive means, as a question of the service."""
