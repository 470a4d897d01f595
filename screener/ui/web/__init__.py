"""The local pages: the check at home, and the clinician's review."""
