"""Random lives of a store: a call is never routine, people are apart, and only deleting loses anything.

To run it for longer, set SCREENER_FUZZ_ROUNDS=1000.
"""

import os
import shutil
import tempfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pytest
from exam_makers import bases, stored_exams
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from record_makers import FIRST_MORNING, examined

from screener.core.errors import ScreenerError
from screener.exam import store as store_module
from screener.exam.advice import open_calls
from screener.exam.record import Advice
from screener.exam.standing import standing_of
from screener.exam.store import Store
from screener.export.report.content import exam_report
from screener.wording.advice import advice_words, exam_words
from screener.wording.people import standing_label
from screener.workflows.exam import people
from screener.workflows.exam.correcting import Changes, amend
from screener.workflows.exam.records import Selection, entries_up_to

NAMES = st.sampled_from(("bed-1", "bed-2", "bed-3"))
SYMPTOMS = st.sampled_from(("none", "none", "none", "cough", "chest pain"))
WEIGHTS = st.sampled_from((None, 78, 80, 80, 82, 95))
SOUNDS = st.sampled_from((bases(), bases(), bases("crackles"), bases(crackles=0.4), {}))
PLACES = st.integers(0, 30)
ROUTINE = advice_words(Advice.ROUTINE, home=False).headline


class Ward(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.root, self.day, self.ids = Path(tempfile.mkdtemp()), 0.0, []
        self.patch = pytest.MonkeyPatch()
        ward = self

        class Clock:
            @staticmethod
            def now():
                return FIRST_MORNING + timedelta(days=ward.day)

        self.patch.setattr(store_module, "datetime", Clock)

    def teardown(self):
        self.patch.undo()
        shutil.rmtree(self.root)

    def calls(self):
        """Of each stay, with whose it is and its standing."""
        found = people.list_people(Store(self.root))
        return {
            p.stay.id: (
                (p.stay.label, p.stay.person_id),
                p.standing.advice,
                {c.exam.id for c in p.standing.calls},
            )
            for p in found
        }

    def change(self, deed, *names, may_close=False):
        self.day += 0.001
        before = self.calls()
        with suppress(ScreenerError):
            deed()
        after = self.calls()
        named = {person for (label, person), *_ in (*before.values(), *after.values()) if label in names}
        assert all(after[stay] == state for stay, state in before.items() if state[0][1] not in named)
        were, are = ({call for *_, calls in one.values() for call in calls} for one in (before, after))
        assert may_close or were <= are

    def pick(self, place):
        exams = stored_exams(self.root)
        return exams[place % len(exams)]

    @rule(days=st.sampled_from((0.01, 0.3, 1, 1, 8, -0.2, -3, 365, -365)))
    def move_the_clock(self, days):
        self.day += days

    @rule(
        name=NAMES,
        symptoms=SYMPTOMS,
        kg=WEIGHTS,
        sites=SOUNDS,
        days_ago=st.sampled_from((0, 0, 0, 0.1, 1, 5)),
    )
    def examine(self, name, symptoms, kg, sites, days_ago):
        def deed():
            done = examined(
                self.root,
                self.day - days_ago,
                bool(days_ago),
                person=name,
                symptoms=symptoms,
                kg=kg or (None if sites else 80),
                sites=dict(sites),
            )
            self.ids.append(done.id)
            _, _, calls = self.calls()[done.stay.id]
            assert not calls or ROUTINE not in exam_words(done).headline
            assert symptoms == "none" or done.id in calls

        self.change(deed, name)

    @precondition(lambda self: self.ids)
    @rule(
        place=PLACES,
        changes=st.one_of(
            st.builds(Changes, weight=st.sampled_from(("none", "78kg", "82kg"))),
            st.builds(Changes, symptoms=SYMPTOMS),
            st.builds(Changes, person=NAMES),
            st.sampled_from((Changes(retract=True), Changes(note="Seen"))),
        ),
    )
    def amend(self, place, changes):
        one = self.pick(place)
        self.change(
            lambda: amend(Store(self.root), one.id, changes),
            one.person,
            changes.person,
            may_close=not changes.note,
        )

    @rule(name=NAMES)
    def acknowledge(self, name):
        self.change(lambda: people.acknowledge(Store(self.root), name, "Seen"), name, may_close=True)
        assert not any(
            one.standing.calls
            for one in people.list_people(Store(self.root), name)
            if not one.stay.discharged
        )

    @rule(name=NAMES, other=NAMES, deed=st.sampled_from((people.merge, people.rename)))
    def merge_or_rename(self, name, other, deed):
        self.change(lambda: deed(Store(self.root), name, other), name, other)

    @rule(name=NAMES, deed=st.sampled_from((people.discharge, people.reopen)))
    def discharge_or_reopen(self, name, deed):
        self.change(lambda: deed(Store(self.root), name), name)

    @rule(name=NAMES, bed=NAMES)
    def readmit(self, name, bed):
        numbered = people.Details(record_number=f"H of {name}")

        def deed():
            people.set_details(Store(self.root), name, numbered)
            people.discharge(Store(self.root), name)
            people.set_details(Store(self.root), bed, numbered)

        self.change(deed, name, bed)

    @rule(name=NAMES, details=st.sampled_from((people.Details("80kg"), people.Details(usual="crackles"))))
    def plan(self, name, details):
        self.change(lambda: people.set_details(Store(self.root), name, details), name)

    @precondition(lambda self: self.ids)
    @rule(place=PLACES)
    def delete(self, place):
        one = self.pick(place)
        self.change(Selection(Store(self.root), None, one.id).delete, one.person, may_close=True)
        self.ids.remove(one.id)

    @invariant()
    def nothing_is_lost(self):
        assert sorted(one.id for one in stored_exams(self.root)) == sorted(self.ids)

    @invariant()
    def no_open_call_shows_as_routine(self):
        store, stored = Store(self.root), stored_exams(self.root)
        for one in people.list_people(store):
            with store.reading() as tables:
                exams, other_calls = tables.exams_of(one.stay), tables.other_calls(one.stay)
            assert one.standing == standing_of(exams, store_module.local_now(), other_calls)
            theirs = [exam for exam in stored if exam.stay.person_id == one.stay.person_id]
            if calls := open_calls(exams if one.stay.discharged else theirs):
                assert {call.exam.id for call in one.standing.calls} == {call.exam.id for call in calls}
                assert one.standing.advice.is_call
                assert standing_label(one.standing) != "routine"
                for exam in (exams[0], one.standing.latest) if one.standing.latest else ():
                    report = exam_report(entries_up_to(store, exam)[0], {})
                    assert ROUTINE not in report.words.headline
                    assert report.advice is not Advice.ROUTINE


TestWard = Ward.TestCase
TestWard.settings = settings(
    max_examples=int(os.environ.get("SCREENER_FUZZ_ROUNDS", "25")),
    stateful_step_count=25,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
