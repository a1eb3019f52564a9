"""Players that a user names on the command line. The HTTP service never imports this."""
