"""The PDF and the FHIR bundle, and that every form of a report says the same."""

import html
import io
import json
import re
from dataclasses import replace

import matplotlib.font_manager
import pytest
from exam_makers import (
    CRACKLES,
    FROZEN_MODEL,
    HOSTILE_TEXT,
    STORE_V1,
    copy_of,
    exam,
    fill_store,
    scored,
    site,
    stored_exams,
    zoned_exam,
)
from fhirclient.models.bundle import Bundle
from fontTools.ttLib import TTFont
from PIL import Image
from pypdf import PdfReader

from screener.exam.plan import Plan
from screener.exam.sites import Site
from screener.exam.store import Store
from screener.exam.symptoms import WARNING_SYMPTOMS
from screener.exam.weight import parse_weight
from screener.export.report import figures, fonts
from screener.wording.advice import REPLAYED
from screener.workflows.report import render, report_on_exam, report_on_file, write_report

PLAN = Plan(parse_weight("79 kg"), {"wheeze": (Site.RIGHT_BASE,)}, "Heart nurse, 01632 960123")


@pytest.fixture
def report_on(tmp_path):
    def report(*exams):
        fill_store(tmp_path, exams)
        return report_on_exam(Store(tmp_path), stored_exams(tmp_path)[-1])[0]

    return report


@pytest.fixture
def no_charts(monkeypatch):
    """They take most of the time, and hold no text that can be read back."""
    monkeypatch.setattr(figures, "listen_figures", lambda listen: {})
    Image.new("L", (86, 40)).save(blank := io.BytesIO(), "png")
    monkeypatch.setattr(figures, "trend_figure", lambda trend: blank.getvalue())


def pdf_pages(report):
    reader = PdfReader(io.BytesIO(render(report, ".pdf")), strict=True)
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def valid_resources(report):
    """By type. fhirclient holds the R4 structures, and refuses unknown, missing and mistyped elements."""
    text = render(report, ".json").decode()
    bundle = Bundle(json.loads(text), strict=True).as_json()
    urls = [entry["fullUrl"] for entry in bundle["entry"]]
    assert len(set(urls)) == len(urls)
    assert set(re.findall(r'"reference": "(.*?)"', text)) <= set(urls)
    assert not re.search(r'": (null|""|\[\]|\{\})', text)
    found = {"Patient": [], "DiagnosticReport": [], "Observation": []}
    for resource in (entry["resource"] for entry in bundle["entry"]):
        found[resource["resourceType"]].append(resource)
        assert resource["resourceType"] == "Patient" or resource["status"] == "preliminary"
    assert len(found["DiagnosticReport"][0].get("result", ())) == len(found["Observation"])
    return found


def test_a_released_exam_as_a_pdf(tmp_path):
    store = copy_of(STORE_V1, tmp_path)
    stored = stored_exams(store)[0]
    write_report(stored.id, tmp_path / "a.PDF", Store(store))
    pages = PdfReader(tmp_path / "a.PDF", strict=True).pages
    texts = [page.extract_text() for page in pages]
    assert all(stored.person in text and f"{stored.time:%Y-%m-%d}" in text for text in texts)
    assert all(part in texts[0] for part in ("Contact the doctor", "Left base", "poor sound", "not recorded"))
    assert (len(pages), len(pages[1].images), "Model and limits" in texts[-1]) == (2, 2, True)


def test_the_fullest_summary_keeps_to_one_page(report_on, no_charts):
    flagged = site("lung_water", "crackles", "wheeze", masked_by="masked_by_hum", second=site("wheeze"))
    full = exam(
        1,
        ",".join(WARNING_SYMPTOMS),
        84,
        dict.fromkeys(Site, flagged),
        note="Long. " * 500 + "End.",
        plan=PLAN,
    )
    report = report_on(exam(0, kg=80), exam(0.9, "chest-pain", sites={}), full)
    first, *others = pdf_pages(report)
    assert [part for part in (*report.reasons, *report.patterns, "Unconfirmed") if part not in first] == []
    assert ("End." in first, "End." in others[0]) == (False, True)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("José Ñúñez-Đặng Ольга Ελένη", "José Ñúñez-Đặng Ольга Ελένη"),
        ("**a** {nb} <b> \x1b", r"**a** {nb} <b> \x1b"),
        ("张伟", "[U+5F20][U+4F1F]"),
        ("محمد علي שרה \u200d\ue000 " + "w" * 300, "[U+E000]"),
    ],
)
def test_no_name_fails_the_pdf(report_on, monkeypatch, name, shown):
    monkeypatch.setattr(matplotlib.font_manager, "findSystemFonts", list)
    (page,) = pdf_pages(report_on(exam(person=name, sites={})))
    assert page.count(shown) == 2


def test_a_script_that_the_shipped_font_lacks_comes_from_the_computers(report_on, monkeypatch, tmp_path):
    with TTFont(fonts.REGULAR.with_name("DejaVuSansMono.ttf")) as font:
        for table in font["cmap"].tables[:]:
            if table.isUnicode():
                table.cmap = {ord("张"): "A", ord("伟"): "B"}
        font.save(tmp_path / "chinese.ttf")
    (tmp_path / "broken.ttf").write_bytes(b"not a font")
    monkeypatch.setattr(matplotlib.font_manager, "findSystemFonts", lambda: map(str, tmp_path.glob("*.ttf")))
    (page,) = pdf_pages(report_on(exam(person="张伟", sites={})))
    assert page.count("张伟") == 2


def test_every_form_says_the_same(report_on, no_charts):
    sites = {
        Site.LEFT_BASE: site("crackles", crackles=0.875, lung_water=0.001, rate=14.5, second=site(rate=14.5)),
        Site.RIGHT_BASE: site("wheeze", wheeze=0.999, crackles=None, masked_by="masked_by_noise", rate=14.5),
    }
    shared = {"replayed": True, "plan": PLAN}
    weight = parse_weight("12 st 6")
    report = report_on(
        exam(0, "chest-pain", sites={}, **shared), exam(0.1, sites=sites, weight=weight, **shared)
    )
    pages, resources = pdf_pages(report), valid_resources(report)
    page = html.unescape(render(report, ".html").decode())
    for text in (pages[0], page, json.dumps(resources)):
        wanted = (
            REPLAYED,
            "chest pain",
            "Unconfirmed: crackles",
            "could not be heard",
            PLAN.contact,
            "12 st 6 lb",
        )
        assert [part for part in wanted if part not in text] == []
    assert all(REPLAYED in text for text in pages)
    assert all(one["meta"]["security"][0]["code"] == "HTEST" for some in resources.values() for one in some)

    by_name = {one["code"]["text"]: one for one in resources["Observation"]}
    left, right = (by_name[f"Lung sounds, {side} base"]["component"] for side in ("left", "right"))
    assert [part["valueQuantity"]["value"] for part in (left[0], left[1], right[2])] == [1, 88, 99]
    assert "Respiratory rate" not in by_name
    assert all(figure in text for figure in ("1%", "*88%", "*99%", "14/min") for text in (pages[0], page))
    assert by_name["Body weight"]["valueQuantity"] | {"system": ""} == {
        "value": 174.0, "unit": "lb", "code": "[lb_av]", "system": "",
    }  # fmt: skip
    assert [part.get("interpretation", [{}])[0].get("text") for part in left] == [
        None,
        "Equivocal",
        None,
        None,
    ]
    (finding,) = resources["DiagnosticReport"][0]["conclusionCode"]
    assert finding["coding"][0]["code"] == "56018004"  # the wheeze; the crackles did not recur


def test_bundles_are_valid_and_keep_their_ids(report_on, tmp_path_factory):
    store = copy_of(STORE_V1, tmp_path_factory.mktemp("released"))
    full, emergency = (report_on_exam(Store(store), one)[0] for one in stored_exams(store))
    resources = valid_resources(full)
    assert resources == valid_resources(full)
    assert resources["Patient"][0]["name"] == [{"text": full.subject}]
    poor = next(one for one in resources["Observation"] if one["code"]["text"].endswith("right base"))
    assert ("dataAbsentReason" in poor, "component" in poor) == (True, False)
    assert poor["bodySite"]["coding"][0]["display"] == "Right lung structure"
    assert "EMERGENCY" in valid_resources(emergency)["DiagnosticReport"][0]["conclusion"]
    assert (
        "\x1b" not in valid_resources(report_on(exam(person=HOSTILE_TEXT)))["Patient"][0]["name"][0]["text"]
    )


def test_a_doubted_weight_is_no_vital_sign(report_on):
    resources = valid_resources(report_on(replace(exam(kg=180), weight_doubted=True)))
    assert "Body weight" not in [one["code"]["text"] for one in resources["Observation"]]
    assert "180.0 kg (unlikely" in resources["DiagnosticReport"][0]["conclusion"]


def test_a_lone_file_has_every_form(no_charts):
    report = report_on_file(CRACKLES, FROZEN_MODEL)
    assert all(CRACKLES.name in page for page in pdf_pages(report))
    resources = valid_resources(report)
    assert ("name" in resources["Patient"][0], len(resources["Observation"])) == (False, 1)


@pytest.mark.parametrize(
    ("left", "status", "interpretations", "coded"),
    [
        (scored(crackles=0.4), "borderline", ["E"], False),
        (scored(crackles=0.55, second=scored()), "not borne out", ["E"], False),
        (scored(crackles=0.45, second=scored(crackles=0.8)), "findings", ["E", "A"], True),
    ],
)
def test_every_form_gives_two_listens_as_judged_together(
    report_on, no_charts, left, status, interpretations, coded
):
    report = report_on(zoned_exam(left))
    assert f"Left base {status}" in pdf_pages(report)[0]
    assert f"Left base: {status}" in render(report, ".html").decode()
    resources = valid_resources(report)
    components = [part for one in resources["Observation"] for part in one.get("component", ())]
    found = [one["coding"][0]["code"] for part in components for one in part.get("interpretation", ())]
    assert (found, "conclusionCode" in resources["DiagnosticReport"][0]) == (interpretations, coded)
