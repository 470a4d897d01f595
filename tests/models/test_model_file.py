import io
import json
import tracemalloc
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from screener import Engine, ScreenerError, analyze_file, load_model
from screener.core.resources import DEMO_RECORDINGS, SHIPPED_MODEL
from screener.core.results import HEADS
from screener.models.loader import model_bytes
from screener.synthetic import breathing

STORED = Path(__file__).parents[1] / "stored_models"


def saved(tmp_path, **changes):
    arrays = dict(np.load(SHIPPED_MODEL)) | changes
    np.savez(tmp_path / "model.npz", **{name: array for name, array in arrays.items() if array is not None})
    return tmp_path / "model.npz"


def with_settings(**changes):
    settings = json.loads(np.load(SHIPPED_MODEL)["settings"].tobytes()) | changes
    return {"settings": np.frombuffer(json.dumps(settings).encode(), np.uint8)}


def test_the_shipped_model_is_small_whole_and_named_on_its_card():
    model = load_model()
    assert SHIPPED_MODEL.stat().st_size < 5e6
    assert list(model.thresholds) == ["lung_water", "crackles", "wheeze", "abnormal"]
    assert model.name in SHIPPED_MODEL.with_name("screener-card.md").read_text()
    assert not any("quick trial" in limit for limit in model.limits)


@pytest.mark.parametrize(
    "part", ["lung_atoms", "findings_first", "wheeze_second", "wheeze_centre", "patterns"]
)
def test_every_part_is_a_real_input(tmp_path, part):
    scrambled = load_model(saved(tmp_path, **{part: np.flip(np.load(SHIPPED_MODEL)[part])}))
    path = DEMO_RECORDINGS / f"synthetic-{'wheeze' if 'wheeze' in part else 'crackles'}.wav"
    before, after = (analyze_file(path, model).probabilities for model in (None, scrambled))
    assert after != pytest.approx(before, abs=0.002)


def test_a_model_is_taken_by_its_path():
    path = STORED / "format-1-screener.npz"
    assert analyze_file(STORED / "synthetic.flac", str(path)).model == load_model(path).name


def test_a_new_name_among_the_findings_leaves_every_format_readable(monkeypatch):
    monkeypatch.setattr("screener.engine.answers.HEADS", (*HEADS, "stridor"))
    for model in (SHIPPED_MODEL, STORED / "format-1-screener.npz"):
        probabilities = analyze_file(DEMO_RECORDINGS / "synthetic-normal.wav", model).probabilities
        assert probabilities["stridor"] is None
        assert probabilities["crackles"] > 0


@pytest.mark.parametrize("path", [SHIPPED_MODEL, *sorted(STORED.glob("*.npz"))], ids=lambda path: path.stem)
def test_a_saved_model_keeps_its_name_and_a_changed_one_does_not(tmp_path, path):
    model = load_model(path)
    (tmp_path / "copy").write_bytes(model_bytes(model))
    assert load_model(tmp_path / "copy").name == model.name
    assert replace(model, calibration=model.calibration * 2).name != model.name


@pytest.mark.parametrize(
    ("version", "recipe"), [(1, "screener"), (1, "hong2018"), (2, "screener"), (3, "screener")]
)
def test_stored_models_still_give_their_answers(version, recipe):
    """These files stand for users' models. Never remake them: a change of features needs a new format."""
    expected = json.loads((STORED / f"format-{version}.json").read_text())[recipe]
    summary = analyze_file(STORED / "synthetic.flac", load_model(STORED / f"format-{version}-{recipe}.npz"))
    assert summary.model == expected.pop("model")
    assert summary.probabilities == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format_version": np.array(4)}, "newer.*Upgrade"),
        ({"format_version": None}, "no format version"),
        ({"gate_exit": None}, "no gate_exit"),
        ({"patterns": np.zeros(3)}, "wrong shape"),
        ({"calibration": np.full((7, 4), np.nan)}, "impossible numbers"),
        ({"settings": np.frombuffer(b"[1]", np.uint8)}, "settings are damaged"),
        (with_settings(thresholds={"wheeze": 2}), "thresholds"),
        (with_settings(divergence="other"), "NMF settings"),
        (with_settings(hidden_db=-1), "masking limits"),
        ({"wheeze_second": None}, "no wheeze_second"),
        (with_settings(plain_certainty=2), "limits make no sense"),
        (with_settings(borderline_from={"wheeze": 0.999}), "not under its thresholds"),
        (with_settings(normal_logits={"wheeze": [0, 0]}), "normal scores"),
        (with_settings(title="\x1b[2J"), "text is damaged"),
    ],
)
def test_a_wrong_model_is_refused_with_its_cause(tmp_path, changes, cause):
    with pytest.raises(ScreenerError, match=cause):
        load_model(saved(tmp_path, **changes))


def test_loading_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    with pytest.raises(ScreenerError, match="plain numbers"):
        load_model(saved(tmp_path, dictionary=np.array([Trap()], object)))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("lie", ["header", "compression"])
def test_a_model_that_lies_about_its_size_is_refused_in_little_memory(tmp_path, lie):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f4", "fortran_order": False, "shape": (10**10,)})
    with zipfile.ZipFile(tmp_path / "big.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(
            "dictionary.npy", header.getvalue() + bytes(101_000_000 if lie == "compression" else 8)
        )
    tracemalloc.start()
    with pytest.raises(ScreenerError, match=r"damaged|larger than 100 MB"):
        load_model(tmp_path / "big.npz")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 5e6


def test_fuzzed_bytes_are_refused_or_change_nothing(tmp_path):
    original = (STORED / "format-1-hong2018.npz").read_bytes()
    name, random = load_model(STORED / "format-1-hong2018.npz").name, np.random.default_rng(0)
    refused = 0
    for _ in range(300):
        damaged = np.frombuffer(original, np.uint8).copy()
        region = random.choice([300, 2000, len(damaged)])  # the ends hold the headers
        damaged[random.integers(-region, region, random.integers(1, 4))] = random.integers(256)
        (tmp_path / "model").write_bytes(damaged[: random.choice([len(damaged), region])])
        try:
            assert load_model(tmp_path / "model").name == name
        except ScreenerError:
            refused += 1
    assert refused > 150


def test_fuzzed_arrays_are_refused_or_still_give_valid_json(tmp_path):
    arrays, random = dict(np.load(SHIPPED_MODEL)), np.random.default_rng(1)
    changes = [
        np.ravel,
        np.transpose,
        np.zeros_like,
        np.negative,
        np.float64,
        lambda a: a[:0],
        lambda a: a * 1e5,
    ]
    loaded = 0
    for _ in range(80):
        name = random.choice([name for name, array in arrays.items() if array.dtype.kind == "f"])
        try:
            model = load_model(saved(tmp_path, **{name: random.choice(changes)(arrays[name])}))
        except ScreenerError:
            continue
        loaded += 1
        engine = Engine(model, 4000)
        lines = [*engine.push(breathing("crackles", 7, 4000)), engine.summary("")]
        json.dumps([line.to_json() for line in lines], allow_nan=False)
    assert loaded > 10


def test_the_command_refuses_a_foreign_or_missing_model_in_one_line(run_screener, tmp_path):
    sound = DEMO_RECORDINGS / "synthetic-normal.wav"
    for model in (sound, tmp_path / "absent.npz", tmp_path):
        finished = run_screener("analyze", sound, "--model", model)
        assert (finished.returncode, len(finished.stderr.splitlines())) == (1, 1)
        assert "screener train" in finished.stderr
