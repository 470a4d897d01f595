"""`report --transaction`: what a server holds once it has put each entry at its address."""

import json
import shutil

from exam_makers import BREATHING, CRACKLES, run_here
from fhirclient.models.bundle import Bundle
from record_makers import examined


def post(held, root, subject):
    store = ("--store", root) * isinstance(subject, str)
    run_here("report", subject, "--transaction", *store, "--output", root / "bundle.json")
    bundle = json.loads((root / "bundle.json").read_text())
    assert Bundle(bundle).type == "transaction"
    for entry in bundle["entry"]:
        resource = entry["resource"]
        assert entry["request"] == {"method": "PUT", "url": f"{resource['resourceType']}/{resource['id']}"}
        held[entry["request"]["url"]] = resource
    links = [link for one in held.values() for link in (one.get("subject"), *one.get("result", ())) if link]
    assert {link["reference"] for link in links} <= held.keys()


def test_a_second_posting_doubles_nothing_and_carries_what_was_withdrawn(tmp_path):
    first, second, held = examined(tmp_path, kg=80), examined(tmp_path, 1), {}
    run_here("history", "--exam", first.id, "--heard=left-base=crackles", "--store", tmp_path)
    post(held, tmp_path, first.id)
    before = set(held)
    run_here(
        "history",
        "--exam",
        first.id,
        "--heard=left-base=unmarked",
        "--correct-weight=none",
        "--store",
        tmp_path,
    )
    post(held, tmp_path, first.id)
    assert set(held) == before
    assert {one["code"]["text"] for one in held.values() if one.get("status") == "entered-in-error"} == {
        "Body weight", "Lung sounds, left base, as heard by a clinician",
    }  # fmt: skip
    post(held, tmp_path, second.id)
    kinds = [one["resourceType"] for one in held.values()]
    assert (kinds.count("Patient"), kinds.count("DiagnosticReport")) == (1, 2)


def test_a_file_that_is_reported_again_doubles_nothing_and_its_namesake_replaces_nothing(tmp_path):
    held, counts = {}, []
    for sound in (CRACKLES, CRACKLES, BREATHING):
        shutil.copy(sound, tmp_path / "chest.wav")
        post(held, tmp_path, tmp_path / "chest.wav")
        counts.append(len(held))
    assert counts == [3, 3, 6]


def test_it_is_refused_for_any_other_form(tmp_path):
    one = examined(tmp_path)
    done = run_here("report", one.id, "--transaction", "--store", tmp_path, "--output", tmp_path / "a.pdf")
    assert (done.returncode, (tmp_path / "a.pdf").exists()) == (2, False)
