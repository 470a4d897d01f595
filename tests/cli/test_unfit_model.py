"""A trial model, or one that lacks lung water, says so beside every result and never reassures."""

from dataclasses import replace

import pytest
from exam_makers import BREATHING, FROZEN_MODEL, json_lines, model_that_flags, run_here
from home_check import User
from pypdf import PdfReader

from screener import analyze_file, load_model
from screener.exam.sites import BASES
from screener.exam.store import Store
from screener.models.loader import model_bytes
from screener.workflows.home.equipment import Equipment
from screener.workflows.home.visit import Visit

FILES = [f"--site={base}={BREATHING}" for base in BASES]
# As releases wrote it into their model files.
TRIAL = "This model is from a quick trial run, and is not fit to screen with."


@pytest.fixture(params=["quick trial run", "does not listen for lung water"])
def unfit(request, tmp_path):
    """The model's path, and a check that some text warns of it."""
    model = model_that_flags(False)
    if request.param in TRIAL:
        model = replace(model, limits=(*model.limits, TRIAL))
    else:
        model = replace(model, thresholds={h: at for h, at in model.thresholds.items() if h != "lung_water"})
    (tmp_path / "unfit.npz").write_bytes(model_bytes(model))
    return tmp_path / "unfit.npz", lambda text: request.param in " ".join(str(text).split())


def test_the_shipped_model_needs_no_warning():
    assert load_model().warnings == ()


def test_screening_warns(unfit, run_screener, tmp_path):
    model, warns = unfit
    assert warns(analyze_file(BREATHING, model).warnings)
    assert warns(run_screener("analyze", BREATHING, "--model", model, "--csv", tmp_path / "a.csv").stdout)
    assert warns((tmp_path / "a.csv").read_text())
    assert warns(run_here("check", BREATHING, "--model", model).stdout)
    live = run_screener("replay", BREATHING, "--speed", 0, "--model", model, "--json")
    assert (warns(live.stderr), warns(json_lines(live)[-1]["warnings"])) == (True, True)


def test_an_exam_is_never_routine_until_a_fit_model_scores_it(unfit, tmp_path):
    (model, warns), store = unfit, ("--store", tmp_path / "store")
    assert warns(run_here("exam", *FILES, "--symptoms=none", "--person=a", "--model", model, *store).stdout)
    (line,) = json_lines(run_here("history", *store, "--json"))
    assert (line["advice"], line["reason_codes"], warns(line["notices"])) == ("repeat", ["unfit_model"], True)
    assert all(warns(run_here(command, *store).stdout) for command in ("history", "people"))
    assert warns(run_here("people", *store, "--json").stdout)
    for ending in ("html", "json", "pdf"):
        run_here("report", *store, "-o", tmp_path / f"report.{ending}")
    assert all(warns((tmp_path / f"report.{ending}").read_text()) for ending in ("html", "json"))
    assert warns(PdfReader(tmp_path / "report.pdf").pages[0].extract_text())
    assert not warns(run_here("history", *store, "--rescore", "--model", FROZEN_MODEL, "--json").stdout)


def test_scoring_again_with_it_takes_routine_advice_back(unfit, tmp_path):
    (model, warns), store = unfit, ("--store", tmp_path / "store", "--json")
    (old,) = json_lines(run_here("exam", *FILES, "--symptoms=none", "--model", FROZEN_MODEL, *store))
    (new,) = json_lines(run_here("history", "--rescore", "--model", model, *store))
    assert (old["advice"], new["advice"], warns(new["sites"]["left-base"])) == ("routine", "repeat", True)
    (back,) = json_lines(run_here("history", "--rescore", "--model", FROZEN_MODEL, *store))
    assert (back["advice"], back["reason_codes"]) == ("routine", [])


def test_the_page_warns_on_every_screen(unfit, tmp_path):
    model, warns = unfit
    user = User(Visit(Store(tmp_path / "store"), Equipment(model)))
    assert warns(user.screen["banner"])
    assert warns(user.press("Start my check", "Blue or grey lips", "Back to the start")["banner"])
