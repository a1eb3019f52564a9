"""The wire contract. These models check types and ranges; the core checks what things mean."""
