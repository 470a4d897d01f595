"""Where the findings of an exam lie: left against right, and how far up."""

from screener.exam.findings import ALARMING, Standing, borderline_at, sites_by_finding, was_judged
from screener.exam.record import Exam
from screener.exam.sites import LEVELS, SIDES, Site
from screener.wording.findings import flags_headline


def pattern(exam: Exam) -> dict[str, str]:
    """A sentence for each finding that was flagged anywhere, and not left unconfirmed."""
    flagged = sites_by_finding(exam, *ALARMING, Standing.USUAL)
    if "abnormal" in flagged:  # a site that flags something more exact is abnormal too
        flagged["abnormal"] = tuple(site for site in Site if any(site in some for some in flagged.values()))
    return {finding: _describe(exam, finding, sites) for finding, sites in flagged.items()}


def pattern_lines(exam: Exam) -> list[str]:
    """Each finding with its pattern. What a clinician heard is not called possible."""
    flagged, lines = sites_by_finding(exam, *ALARMING, Standing.USUAL), []
    for finding, where in pattern(exam).items():
        title = flags_headline([finding])
        by_ear = tuple(site for site in flagged[finding] if finding in exam.heard.get(site, ()))
        if by_ear == flagged[finding]:
            title = f"A clinician heard {finding}"
        elif by_ear:
            title += f" (heard by a clinician at the {', '.join(site.label for site in by_ear)})"
        lines.append(f"{title}: {where}")
    return lines


def _describe(exam: Exam, finding: str, flagged: tuple[Site, ...]) -> str:
    left, right = (_extent(exam, finding, side, flagged) for side in SIDES)
    return f"both sides, {left}." if left == right else f"left, {left}; right, {right}."


def _extent(exam: Exam, finding: str, side: str, flagged: tuple[Site, ...]) -> str:
    # A site that was not judged says nothing, so no finding is said to stop short of it.
    doubtful = sites_by_finding(exam, Standing.UNCONFIRMED).get(finding, ())
    heard = [site for site in exam.sites if was_judged(exam, site, finding) and site not in doubtful]
    borderline = [site for site in Site if site.side == side and finding in borderline_at(exam, site)]
    judged = [site.level for site in (*heard, *flagged, *borderline) if site.side == side]
    levels = [site.level for site in flagged if site.side == side]
    unjudged = " and ".join(level for level in LEVELS if level not in judged)
    near = " and ".join(site.level for site in borderline)
    caveats = [f"{near} borderline"] * bool(near) + [f"{unjudged} not judged"] * bool(unjudged)
    caveat = f" ({', '.join(caveats)})" if caveats else ""
    if not judged:
        return "unconfirmed" if any(site.side == side for site in doubtful) else "not judged"
    if near and not levels:
        return ", ".join(caveats)
    if not levels:
        overruled = any(site.side == side for site in exam.heard)  # the model may have flagged it
        return f"not {'found' if overruled else 'flagged'}{caveat}"
    if tuple(levels) == LEVELS:
        return "all the way up"
    if tuple(levels) == LEVELS[:2]:
        return f"base up to mid{caveat}"
    return " and ".join(levels) + (caveat or " only")
