"""What a clinician has set for one person."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from screener.core.errors import UsageError
from screener.core.results import HEADS
from screener.exam.sites import BASES, Site, parse_site
from screener.exam.weight import Weight

Usual = Mapping[str, tuple[Site, ...]]  # the sites at which each finding is expected


@dataclass(frozen=True, slots=True)
class Plan:
    target_weight: Weight | None = None
    usual: Usual = field(default_factory=dict)
    contact: str | None = None  # whom to call
    spo2_limit_percent: int | None = None  # a reading under it means a call
    expects_loss: bool = False  # of weight, down to the target
    exam_every_days: int | None = None  # daily, if it is not set

    def __bool__(self) -> bool:
        return self != Plan()

    def expects(self, finding: str, site: Site) -> bool:
        """The flag "abnormal" names no sound, so any usual finding at the site accounts for it."""
        return any(site in sites for name, sites in self.usual.items() if finding in (name, "abnormal"))


def parse_days(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,3})\s*(?:d|days?)?", text.strip().casefold())
    if not (match and 1 <= int(match[1]) <= 365):
        raise UsageError(f"{text!r} is not a number of days. Give a whole number from 1 to 365, or none.")
    return int(match[1])


def parse_usual(text: str) -> Usual:
    """A list such as "crackles:left-base+left-mid, wheeze", or "none".

    With no sites named, wheeze is usual everywhere and any other finding at the bases, so that one that
    spreads upward counts as a change.
    """
    usual: dict[str, tuple[Site, ...]] = {}
    for item in [] if text.strip().casefold() == "none" else text.split(","):
        name, _, places = (part.strip().casefold() for part in item.partition(":"))
        finding = re.sub(r"[\s-]+", "_", name)
        if finding not in HEADS:
            known = ", ".join(head.replace("_", "-") for head in HEADS)
            raise UsageError(f"{name!r} is not a finding. Give none, or with commas any of: {known}.")
        if places == "all" or (not places and finding == "wheeze"):
            sites = set(Site)
        else:
            sites = set(map(parse_site, places.split("+"))) if places else set(BASES)
        usual[finding] = tuple(site for site in Site if site in sites or site in usual.get(finding, ()))
    return usual
