"""Writes the figures of the README and accuracy.md from an evaluation. `make model` runs it."""

import json
import math
import sys
from pathlib import Path

from publish import DOCS, publish, table

HEART_FAILURE = "lung water against normal"
VERDICTS = ("caught", "borderline", "reassured", "refused")
# A label, then the measure, the data and, for a stethoscope left out, the split and the device.
HEADLINES = [
    ("Lung water: heart failure against normal", HEART_FAILURE, "kauh"),
    ("The same, in recorded noise at 18 dB", f"{HEART_FAILURE}, recorded steady noise at 18 dB", "kauh"),
    ("Lung water against other crackles", "lung water against other crackles", "kauh"),
    ("Crackles, mostly in adults", "crackles", "kauh"),
    ("Wheeze, mostly in adults", "wheeze", "kauh"),
    ("Crackles in children", "crackles", "sprsound"),
    ("Wheeze in children", "wheeze", "sprsound"),
    ("Children's crackles, on a stethoscope it never met", "crackles", "sprsound", "device", "yunting"),
    ("The same, calibrated on ten healthy children", "crackles", "sprsound", "calibrated", "yunting"),
]
HARD_CASES = [
    ("Lung water, rubbing and knocks", f"{HEART_FAILURE}, rubbing and knocks", "kauh"),
    ("Lung water, a murmur at 10 dB", f"{HEART_FAILURE}, a murmur at 10 dB", "kauh"),
    ("Lung water, noise bursts at 18 dB", f"{HEART_FAILURE}, intermittent noise at 18 dB", "kauh"),
    ("Lung water, recorded noise at 6 dB", f"{HEART_FAILURE}, recorded steady noise at 6 dB", "kauh"),
    ("Crackles in ICBHI", "crackles", "icbhi"),
    ("Wheeze in ICBHI", "wheeze", "icbhi"),
    ("Adults' crackles, stethoscope left out", "crackles", "kauh", "device", "littmann-3200"),
    ("Children's wheeze, stethoscope left out", "wheeze", "sprsound", "device", "yunting"),
    ("The same, calibrated", "wheeze", "sprsound", "calibrated", "yunting"),
]
WELL = [
    ("Normal sounds, mostly adults", "no known finding", "kauh"),
    ("The same, rubbing and knocks", "no known finding, rubbing and knocks", "kauh"),
    ("Children with normal sounds", "no known finding", "sprsound"),
    ("Healthy young adults", "no known finding", "rrujo"),
    ("The same, stethoscope left out", "no known finding", "rrujo", "device", "thinklabs"),
    ("The same, calibrated", "no known finding", "rrujo", "calibrated", "thinklabs"),
    ("COPD, often with real wheeze", "COPD, assumed free of lung water", "respiratory_tr"),
    ("Over the heart", "over the heart, assumed free of lung findings", "circor"),
]
EXAMS = [
    ("Children with abnormal sounds", "exam with abnormal sounds", "sprsound"),
    ("Children with normal sounds", "exam with normal sounds", "sprsound"),
    ("Healthy young adults", "exam with normal sounds", "rrujo"),
]


def percentages(shares):
    """Whole numbers that still add up to 100: the largest remainders are rounded up."""
    whole = [math.floor(100 * share) for share in shares]
    by_remainder = sorted(range(len(shares)), key=lambda n: whole[n] - 100 * shares[n])
    for n in by_remainder[: 100 - sum(whole)]:
        whole[n] += 1
    return whole


def percent(line, metric, value=None):
    low, high = (round(100 * end) for end in line["intervals"][metric])
    return f"{round(100 * line['metrics'][metric]) if value is None else value}% ({low}-{high})"


def auroc(line, metric="auroc"):
    if None in line["intervals"][metric]:
        return "unknown"
    return "{:.2f} ({:.2f}-{:.2f})".format(line["metrics"][metric], *line["intervals"][metric])


class Evaluation:
    def __init__(self, path):
        lines = map(json.loads, path.read_text("utf-8").splitlines())
        self._lines = {(n["measure"], n["data"], n["split"], n["variant"]): n for n in lines}

    def line(self, measure, data, split="subject", variant=None):
        return self._lines[measure, data, split, variant]

    def detection(self, cases):
        rows = []
        for label, *key in cases:
            line = self.line(*key)
            caught, borderline, reassured, refused = percentages([line["metrics"][v] for v in VERDICTS])
            shares = percent(line, "caught", caught), f"{borderline + reassured}%", f"{refused}%"
            rest = percent(line, "reassured", reassured), percent(line, "false_alarms"), auroc(line)
            rows.append([label, f"{line['subjects']} ({line['positive_subjects']})", *shares, *rest])
        shares = ["Caught", "Missed", "Refused", "Missed, not even borderline"]
        return table(["Task", "People (sick)", *shares, "False alarms", "AUROC"], rows)

    def shares(self, first, cases, columns):
        lines = [(label, self.line(*key)) for label, *key in cases]
        rows = [[label, str(n["subjects"]), *(percent(n, m) for m in columns.values())] for label, n in lines]
        return table([first, "People", *columns], rows)

    def limits(self):
        same_age = self.line(f"{HEART_FAILURE}, in pairs within 10 years of age", "kauh")
        normal = self.line("no known finding", "kauh")
        copd = self.line("exam of six sites, with no lung water", "respiratory_tr")
        return (
            f"- Against controls of the same age ({same_age['subjects']} people), lung water's AUROC is "
            f"{auroc(same_age)}.\n"
            f"- Of normal adults' recordings, {percent(normal, 'anything_flagged')} get some flag at one "
            f"listen, and {percent(normal, 'flag_or_borderline')} a flag or a borderline.\n"
            f"- Over six sites, {percent(copd, 'lung_water_flagged')} of {copd['subjects']} people with COPD "
            "were flagged for lung water at least once."
        )


def main(path):
    evaluation, accuracy = Evaluation(path), DOCS / "accuracy.md"
    headlines = f"{evaluation.detection(HEADLINES)}\n\n{evaluation.limits()}"
    publish(DOCS.parent / "README.md", "accuracy", headlines)
    publish(accuracy, "hard cases", evaluation.detection(HARD_CASES))
    flags = {"Lung water": "lung_water_flagged", "Any flag": "anything_flagged", "Answered": "answered"}
    publish(accuracy, "well", evaluation.shares("Recordings", WELL, flags))
    endings = {"Alarm": "alarm_after_two", "Repeat": "repeat_for_doubt", "Routine": "routine"}
    publish(accuracy, "exams", evaluation.shares("Exams", EXAMS, endings))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
