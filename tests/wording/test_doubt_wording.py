"""Borderline findings, and plain findings from refused sound, in each view."""

import csv
from dataclasses import replace

import pytest
from exam_makers import (
    BREATHING,
    CRACKLES,
    ZONED,
    fill_store,
    json_lines,
    model_with_a_zone,
    plain_finding,
    run_here,
    scored,
    site,
    zoned_exam,
)

from screener.core.problems import Problem
from screener.exam.advice import advise
from screener.exam.history import Entry
from screener.exam.sites import Site
from screener.export.report.content import exam_report
from screener.models.loader import model_bytes
from screener.ui.terminal.exam.result import result_blocks
from screener.ui.terminal.plain import summary_lines
from screener.wording.home import site_sentence
from screener.wording.pattern import pattern
from screener.wording.sites import site_status
from screener.workflows.report import render, report_on_file


def shown(case):
    case.advice, case.reasons = advise(case)
    return " ".join(" ".join(block.plain for block in result_blocks(Entry(case), 80)).split())


@pytest.fixture
def model(tmp_path):
    (tmp_path / "zoned.npz").write_bytes(model_bytes(model_with_a_zone()))
    return tmp_path / "zoned.npz"


def test_a_borderline_file_never_reads_as_nothing_flagged(model):
    finished = run_here("analyze", CRACKLES, BREATHING, "--model", model)
    assert f"{CRACKLES}: Borderline for crackles" in finished.stdout
    assert "1 borderline, 1 nothing flagged" in finished.stderr
    (line,) = json_lines(run_here("analyze", CRACKLES, "--model", model, "--json"))
    assert (line["result"], line["flags"], line["borderline"]) == ("no_findings", [], ["crackles"])
    bundle = render(report_on_file(CRACKLES, model), ".json").decode().lower()
    assert ("record again" in bundle, "nothing flagged" in bundle) == (True, False)


def test_an_exam_from_files_says_how_to_give_a_second_listen(model, tmp_path):
    sites = ("--site", f"left-base={CRACKLES}", "--site", f"right-base={BREATHING}")
    command = ("exam", "--store", tmp_path, "--person", "Ann", "--symptoms", "none", "--model", model, *sites)
    first = run_here(*command)
    assert "Borderline for crackles. Repeat the exam today." in " ".join(first.stdout.split())
    assert "--again left-base=FILE" in first.stderr
    second = run_here(*command, "--again", f"left-base={BREATHING}", "--json")
    (line,) = json_lines(second)
    assert (line["advice"], line["site_statuses"]["left-base"]) == ("routine", "not_borne_out")
    assert "--again" not in second.stderr


@pytest.mark.parametrize("zone", [ZONED.borderline_from, {}], ids=["fitted", "none"])
def test_every_view_of_an_exam_names_a_borderline_site(tmp_path, zone):
    case = replace(zoned_exam(scored(crackles=0.4)), model=replace(ZONED, borderline_from=zone))
    assert "left base: borderline" in shown(case)
    assert "borderline" in site_sentence(case, Site.LEFT_BASE)
    fill_store(tmp_path, [case])
    for command in ("history", "people"):
        assert "Borderline for crackles: left base." in run_here(command, "--store", tmp_path).stdout
    run_here("history", "--store", tmp_path, "--person", "bed-4", "--export", tmp_path / "out.csv")
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert (row["left-base result"], row["left-base status"]) == ("no_findings", "borderline")


def test_the_pattern_does_not_stop_short_of_a_borderline_site():
    case = zoned_exam(scored(crackles=0.9))
    case.sites |= dict.fromkeys((Site.LEFT_MID, Site.RIGHT_BASE), scored(crackles=0.4))
    assert pattern(case)["crackles"] == (
        "left, base (mid borderline, upper not judged); right, base borderline, mid and upper not judged."
    )


def test_a_cleared_flag_stays_in_the_record():
    case = zoned_exam(scored(crackles=0.55, second=scored()))
    assert "First listen: possible crackles. Second listen: nothing flagged." in shown(case)
    assert (case.advice, site_status(case, Site.LEFT_BASE).code) == ("routine", "not_borne_out")


@pytest.mark.parametrize("code", [*(problem.code for problem in Problem), "of_a_later_release"])
def test_a_plain_finding_is_told_whatever_the_refusal(code):
    summary = plain_finding(site().summary, "crackles", code)
    assert summary_lines(summary, ZONED.thresholds)[0] == "a.wav: Possible crackles"
    for home in (True, False):
        case = zoned_exam(replace(site(), summary=summary), home=home)
        said = shown(case)
        assert case.reason_codes == ["findings", "masked"]
        assert ("only a plain finding could be reported" in said, "hidden crackles" in said) == (True, False)
    report = exam_report([Entry(case)], {one: [None] for one in case.sites})
    assert "Possible crackles" in render(report, ".json").decode()
