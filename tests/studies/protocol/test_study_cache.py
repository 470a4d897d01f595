"""What the cache keeps, and what outdates it."""

import shutil
import stat
from pathlib import Path

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import screener
from screener.studies.papers.sosa2015.mixtures import MixturePerClass
from screener.studies.protocol.cache import Cache
from screener.studies.protocol.classifiers import fit_and_score
from screener.studies.protocol.harness import Harness
from screener.training.fingerprint import Sources

PACKAGE = {
    "work.py": """
from kit import tools
from kit.parts import Scale, unused

def work(value: int) -> int:
    "Scales a value."
    from kit.late import shift
    return Scale().apply(tools.double(value)) + shift()  # a remark

def other():
    return unused(1)
""",
    "parts.py": """
FACTOR = 3
OFFSETS = [4]
OFFSETS.append(5)

class Base:
    def apply(self, value):
        return FACTOR * value + sum(OFFSETS)

class Scale(Base):
    pass

def unused(value):
    return value - 6
""",
    "tools/__init__.py": "def double(value): return 2 * value",
    "late.py": "def shift(): return 7",
    "apart.py": "LIMIT = 8",
}


@pytest.mark.parametrize(
    ("old", "new", "outdates"),
    [
        ("FACTOR = 3", "FACTOR = 9", True),
        ("append(5)", "append(9)", True),
        ("2 * value", "9 * value", True),
        ("return 7", "return 9", True),
        ("+ sum", "- sum", True),
        ("value - 6", "value - 9", False),
        ("unused(1)", "unused(9)", False),
        ("LIMIT = 8", "LIMIT = 9", False),
        ("Scales a value.", "Other words.", False),
        ("a remark", "another", False),
        ("value: int", "value: float", False),
    ],
)
def test_a_fingerprint_follows_only_the_code_that_is_used(tmp_path, old, new, outdates):
    def fingerprint(sources):
        for name, source in sources.items():
            (tmp_path / "kit" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "kit" / name).write_text(source)
        return Sources(tmp_path / "kit").fingerprint(frozenset({("kit.work", "work")}))

    edited = {name: source.replace(old, new) for name, source in PACKAGE.items()}
    assert edited != PACKAGE
    assert (fingerprint(edited) != fingerprint(PACKAGE)) == outdates


def test_a_rivals_fold_is_outdated_by_its_estimator_and_not_by_the_product(tmp_path):
    package = shutil.copytree(
        Path(screener.__file__).parent, tmp_path / "screener", ignore=shutil.ignore_patterns("__pycache__")
    )

    def entry():
        cache = Cache(tmp_path)
        cache.sources = Sources(package)
        return cache.path(fit_and_score, (make_pipeline(StandardScaler(), MixturePerClass()), np.ones(3)))

    before = entry()
    for name in ("training/evaluation", "models", "engine", "dsp", "ui", "studies/papers/hong2018"):
        shutil.rmtree(package / name)
    assert entry() == before
    source = package / "studies/papers/sosa2015/mixtures.py"
    source.write_text(source.read_text("utf-8").replace('"diag"', '"full"'), "utf-8")
    assert entry() != before


DONE, INTERRUPT_AT = [], []


def double(values):
    if values[0] in INTERRUPT_AT:
        INTERRUPT_AT.clear()
        raise KeyboardInterrupt
    DONE.append(values[0])
    return {"doubled": 2 * values}


def test_an_interrupted_run_resumes_and_damaged_entries_are_made_again(tmp_path):
    harness = Harness(tmp_path, Cache(tmp_path / "cache"))
    DONE.clear()
    INTERRUPT_AT[:] = [2]
    calls = [(np.array([number]),) for number in range(4)]
    with pytest.raises(KeyboardInterrupt):
        harness.compute("doubling", double, calls)
    assert [output["doubled"][0] for output in harness.compute("doubling", double, calls)] == [0, 2, 4, 6]
    assert DONE == [0, 1, 2, 3]

    entries = sorted(harness.cache.folder.rglob("*.npz"))
    assert {stat.S_IMODE(path.stat().st_mode) for path in entries} == {0o600}
    assert stat.S_IMODE(harness.cache.folder.stat().st_mode) == 0o700
    entries[0].write_bytes(entries[0].read_bytes()[:40])
    entries[1].write_bytes(b"")
    assert [output["doubled"][0] for output in harness.compute("doubling", double, calls)] == [0, 2, 4, 6]
    assert len(DONE) == 6
