"""The clinician's page, at `serve --ward`."""
