"""How whole exams end, by the rules that `exam` follows: after one listen a site, and after a second."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from screener.exam.findings import ALARMING, Standing, site_standings, wants_second_listen
from screener.training.evaluation.measures.measure import Measure, answered, shares
from screener.training.evaluation.trials import Trial

_MOST_SITES = 6
_FEWEST_PEOPLE = 10


def _listens(trials: Sequence[Trial]) -> dict[str, list[list[Trial]]]:
    """For each person, each site's separate recordings."""
    people: dict[str, dict[str | None, dict[object, Trial]]] = defaultdict(lambda: defaultdict(dict))
    for trial in trials:
        recording = trial.recording
        people[recording.subject][recording.site].setdefault(recording.take or recording.path, trial)
    return {person: [list(takes.values()) for takes in sites.values()] for person, sites in people.items()}


def _standings(first: Trial, second: Trial) -> set[Standing]:
    """Of one site. The second recording counts only if the exam would have asked for it."""
    again = wants_second_listen(first.summary, first.borderline_from)
    listens = [first.summary, second.summary] if again else [first.summary]
    return set(site_standings(listens, first.thresholds, first.borderline_from).values())


def _ending(sites: Sequence[Sequence[Trial]]) -> str:
    standings = {standing for pair in sites for standing in _standings(*pair)}
    if standings.intersection(ALARMING):
        return "alarm"
    return "repeat" if standings & {Standing.UNCONFIRMED, Standing.BORDERLINE} else "routine"


def exams(data: str, trials: Sequence[Trial]) -> Iterator[Measure]:
    """A person's first two recordings of a site stand in for the two listens. Nobody coughed between them."""
    people = _listens([trial for trial in trials if not trial.recording.poor_quality])
    whole = {person: sites for person, sites in people.items() if len(sites) >= _MOST_SITES}
    whole = {
        p: s for p, s in whole.items() if all(t.recording.labels.get("lung_water") is False for t, *_ in s)
    }
    flags = [
        any("lung_water" in t.summary.flags for t, *_ in sites[:_MOST_SITES]) for sites in whole.values()
    ]
    yield from shares("exam of six sites, with no lung water", data, list(whole), lung_water_flagged=flags)
    twice = {person: [s[:2] for s in sites if len(s) > 1][:_MOST_SITES] for person, sites in people.items()}
    twice = {p: s for p, s in twice.items() if s and all("abnormal" in t.recording.labels for t, _ in s)}
    for measure, sick in (("exam with normal sounds", False), ("exam with abnormal sounds", True)):
        group = {p: s for p, s in twice.items() if any(t.recording.labels["abnormal"] for t, _ in s) == sick}
        if len(group) >= _FEWEST_PEOPLE:
            endings = [_ending(sites) for sites in group.values()]
            yield from shares(
                measure,
                data,
                list(group),
                alarm_after_two=[ending == "alarm" for ending in endings],
                repeat_for_doubt=[ending == "repeat" for ending in endings],
                routine=[ending == "routine" for ending in endings],
                alarm_after_one_listen=[any(first.summary.flags for first, _ in s) for s in group.values()],
                second_listen_asked=[
                    any(wants_second_listen(first.summary, first.borderline_from) for first, _ in s)
                    for s in group.values()
                ],
                a_site_refused=[any(not answered(first.summary) for first, _ in s) for s in group.values()],
            )
