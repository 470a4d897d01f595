"""Writes the table of studies.md from the full runs' JSON lines: python docs/study_tables.py FILE..."""

import json
import sys
from pathlib import Path

from publish import DOCS, publish, table

from screener.studies.protocol.scoring import LEAD, PRODUCT

# Each paper's own best method, on the tasks that the comparison shows.
HEADLINES = [
    ("hong2018", "Segments, clean", "IS-NMF, K=128"),
    ("hong2018", "Segments, steady noise at 6 dB", "IS-NMF, noise dictionary"),
    ("hong2018", "Segments, intermittent noise at 6 dB", "IS-NMF, noise dictionary"),
    ("hong2018", "Inhalations, steady noise at 6 dB", "IS-NMF, noise dictionary"),
    ("hong2018", "Whole recordings, clean", "IS-NMF, K=128"),
    ("sosa2015", "Wheeze, 0.1 s frames", "MFCC, SVM"),
    ("sosa2015", "Wheeze, whole breaths", "MFCC, SVM"),
    ("elsetronning2020", "Crackles, general labels", "k-NN"),
    ("elsetronning2020", "Crackles, pure labels", "k-NN"),
    ("mukherjee2021", "Not healthy, by diagnosis", "MLP, the paper's best"),
    ("mukherjee2021", "Not healthy, by cycle", "MLP, the paper's best"),
    ("umeno2019", "Abnormal phases", "Method I, alpha 1"),
    ("umeno2019", "Unhealthy subjects", "Method I, alpha 1"),
]
MEASURES = {"f1": "F1", "accuracy": "accuracy", "balanced_accuracy": "balanced accuracy"}


def figure(line, metric, form=".0f"):
    if line is None:
        return ""
    low, high = (f"{100 * end:{form}}" for end in line["intervals"][metric])
    return f"{100 * line['metrics'][metric]:{form}} ({low}{' to ' if '+' in form else '-'}{high})"


def main(paths):
    lines = [json.loads(text) for path in paths for text in Path(path).read_text("utf-8").splitlines()]
    if not lines or any(line["quick"] for line in lines):
        sys.exit("Give the output of full runs: screener study NAME --data DIR --json")
    found = {(line["study"], line["task"], line["method"], line["split"]): line for line in lines}
    comparison = []
    for study, task, method in HEADLINES:
        if (ours := found.get((study, task, method, "subject"))) is None:
            sys.exit(f"No result for {study}: {task}. Give the output of all five studies.")
        paper, product = (
            found.get((study, task, method, "paper")),
            found.get((study, task, PRODUCT, "subject")),
        )
        metric = next(name for name in MEASURES if name in ours["intervals"])
        published = f"{100 * ours['published'][metric]:.4g}" if ours["published"] else ""
        cells = [figure(line, metric) for line in (paper, ours, product)]
        cells += [figure(line, "auroc") for line in (ours, product)]
        compared = [
            line for key, line in found.items() if key[:2] == (study, task) and LEAD in line["metrics"]
        ]
        best = max(compared, key=lambda line: line["metrics"][LEAD])
        cells.append(f"{best['method']}: {figure(best, LEAD, '+.0f')}")
        comparison.append([f"`{study}`: {task}", str(ours["subjects"]), MEASURES[metric], published, *cells])
    headings = ["Task", "Subjects", "Measure", "Paper", "Run here, its split", "Run here, by subject"]
    headings += [PRODUCT, "AUROC", f"{PRODUCT}'s AUROC", f"Best rival's AUROC less {PRODUCT}'s"]
    publish(DOCS / "studies.md", "comparison", table(headings, comparison))


if __name__ == "__main__":
    main(sys.argv[1:])
