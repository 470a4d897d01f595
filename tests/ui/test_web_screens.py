"""The figures of the page's result and live view."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from exam_makers import exam

from screener.core.headline import Headline, Status
from screener.core.results import HEADS
from screener.exam.history import history_of
from screener.exam.weight import parse_weight
from screener.export.report.history import CHARTED_EXAMS, trend_of
from screener.ui.web.screens.charts import trend_section
from screener.ui.web.screens.live import watching
from screener.wording.home import weight_sentence
from screener.workflows.home.states import Watching


def section(exams):
    return trend_section(trend_of(history_of(exams), most_lines=CHARTED_EXAMS))


def test_a_chart_in_stones_has_an_axis_in_stones():
    exams = [exam(day, weight=parse_weight(text)) for day, text in enumerate(("12 st 3", "12 st 10"))]
    assert [label for _, label in section(exams)["charts"][0]["ticks"]] == ["12 st 0", "12 st 7", "13 st 0"]


@pytest.mark.parametrize(
    ("count", "rows", "extent"), [(31, 31, "All 31 checks."), (91, 90, "The last 90 of 91 checks.")]
)
def test_the_numbers_say_how_many_checks_they_list(count, rows, extent):
    shown = section([exam(day, kg=80) for day in range(count)])
    assert (len(shown["rows"]), shown["extent"], "Oxygen" in shown["columns"]) == (rows, extent, False)


@pytest.mark.parametrize(("day", "since"), [(0.25, "08:00"), (1, "1 Mar")])
def test_a_change_within_a_day_is_since_a_time(day, since):
    assert weight_sentence(exam(day, kg=80.2), history_of([exam(kg=80)])).endswith(
        f"up 0.2 kg since {since}."
    )


@pytest.mark.parametrize(
    ("refused", "wheeze", "crackles"), [(1, "90%, high", "10%"), (8, "heard, no figure", "no figure")]
)
def test_a_finding_in_the_live_view_has_a_figure_or_says_why_not(refused, wheeze, crackles):
    scores = [dict.fromkeys(HEADS, 0.1) | {"wheeze": 0.9}, *[dict.fromkeys(HEADS)] * refused]
    state = Watching(dict.fromkeys(HEADS, 0.5), Headline(Status.FINDINGS, ("wheeze",)))
    state = replace(state, readings=[SimpleNamespace(probabilities=one) for one in scores])
    heads = watching(state, 0, None).moment["heads"]
    assert (heads["wheeze"]["text"], heads["crackles"]["text"]) == (wheeze, crackles)
