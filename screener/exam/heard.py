"""What a clinician heard at a site, which stands over what the model found there."""

from collections.abc import Iterable

from screener.core.errors import UsageError
from screener.exam.sites import Site, parse_site

Heard = tuple[str, ...]  # one or both of SOUNDS, or CLEAR, or UNUSABLE; empty takes a mark back

SOUNDS = ("crackles", "wheeze")
CLEAR: Heard = ("none",)
UNUSABLE: Heard = ("unusable",)
_ALONE: dict[str, Heard] = {"none": CLEAR, "clear": CLEAR, "unusable": UNUSABLE, "unmarked": ()}
_CHOICES = "Give crackles, wheeze or both; or one of none, unusable and unmarked."


def parse_heard(pairs: Iterable[str]) -> dict[Site, Heard]:
    """SITE=LIST pairs, such as "left-base=crackles,wheeze"."""
    marks: dict[Site, Heard] = {}
    for pair in pairs:
        name, _, listed = pair.partition("=")
        words = set(listed.casefold().replace(",", " ").replace("+", " ").split()) - {"and"}
        if not words or "=" in listed:
            raise UsageError(
                f"--heard takes SITE=LIST, as in left-base=crackles, not {pair!r}. Repeat it for each site."
            )
        if (site := parse_site(name)) in marks:
            raise UsageError(f"--heard names {site} twice. Give one list, as in {site}=crackles,wheeze.")
        if words <= set(SOUNDS):
            marks[site] = tuple(sound for sound in SOUNDS if sound in words)
        elif len(words) == 1 and words <= _ALONE.keys():
            marks[site] = _ALONE[words.pop()]
        else:
            raise UsageError(f"{listed!r} cannot be marked as heard. {_CHOICES}")
    return marks
