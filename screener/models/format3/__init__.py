"""Format 3: the front end, dictionary and gates of format 2, with other findings and other rules."""
