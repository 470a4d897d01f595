"""The steps that a live exam still has to take."""

from screener.core.results import Summary
from screener.exam.advice import is_settled
from screener.exam.findings import Standing, needs_second_listen, standings
from screener.exam.sites import Site
from screener.exam.steps import Chime, News, Step
from screener.workflows.exam.session import Session


class Route:
    """Starts from what the exam already holds, so a resumed exam repeats no finished site.

    With `offers_again`, the default at home, a step with poor sound is offered until it works or is skipped.
    At the bedside the hands are busy, so the exam goes on.
    """

    def __init__(self, session: Session, check_first: bool = False, offers_again: bool | None = None) -> None:
        self.session, self._exam = session, session.exam
        self.news: News | None = None  # how the last step went
        self.previous_site: Site | None = None
        self._offers_again = self._exam.home if offers_again is None else offers_again
        self._to_do = [Step(None)] if check_first else []
        for site in self._exam.planned_sites:
            if site not in self._exam.sites or not self._exam.sites[site].usable:
                self._to_do.append(Step(site))
            elif self._needs_second_listen(site):
                self._to_do.append(Step(site, again=True))
        self._exam.finished |= not self._to_do

    @property
    def step(self) -> Step | None:
        """None at the end."""
        return self._to_do[0] if self._to_do else None

    def skip(self) -> None:
        if self.step is not None:
            self.news = News("skipped", self.step)
            self._advance()
            self.session.save()

    def go_to(self, site: Site) -> None:
        """Make this site the next. One with a finding gets a second listen, so that no redo erases it."""
        again = any(standing is not Standing.USUAL for standing in standings(self._exam, site).values())
        self._to_do = [Step(site, again), *(step for step in self._to_do if step.site is not site)]
        self.news = None

    def complete(self, problem: Summary | None) -> News:
        """Move on from the present step, whose sound is already in the exam. `problem` is of poor sound."""
        step = self._to_do[0]
        if problem is None and step.site and not step.again and self._needs_second_listen(step.site):
            self._to_do[0], self.previous_site = Step(step.site, again=True), step.site
            borderline = not self._exam.sites[step.site].summary.flags
            self.news = News("listen_again", step, chime="again", borderline=borderline)
        else:
            if problem is None or not self._offers_again:
                self._advance()
            chime: Chime = "problem" if problem else "next" if self._to_do else "done"
            self.news = News("poor_sound" if problem else "recorded", step, problem, chime)
        if self._exam.finished:
            self.session.save()
        return self.news

    def _needs_second_listen(self, site: Site) -> bool:
        """At home each listen is a reach round the back, so one that changes nothing is spared."""
        exam = self._exam
        return needs_second_listen(exam, site, for_borderline=not (exam.home and is_settled(exam)))

    def _advance(self) -> None:
        self.previous_site = self._to_do.pop(0).site
        self._exam.finished |= not self._to_do
