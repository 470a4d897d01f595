"""How often `screener check` faults real stethoscopes, and how often it notices a spoiled one.

    python -m benchmarks.stethoscope DATA | python docs/publish.py docs/stethoscope.md check

DATA is the folder of public recordings. The WebRTC rows need PulseAudio, and take four minutes in real time.
No model is used, so the counts leave out the check's last line, Screening.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
import soxr
from scipy import signal

from docs.publish import table
from screener.audio.files.reader import read_audio
from screener.core.check import Aspect, Grade, Stage
from screener.workflows.check.grading import grade
from screener.workflows.check.measure import measure
from screener.workflows.check.stages import Take
from tests.support.virtual_microphone import VirtualMicrophone

RATE_HZ = 8000
SPOILED_S = 15
FILTERS = {
    "With WebRTC noise suppression": "noise_suppression=1 digital_gain_control=0",
    "With WebRTC digital gain": "noise_suppression=0 digital_gain_control=1",
}


def real_sets(data):
    """One recording for each person and stethoscope: the last by name."""
    rebuilt = (data / "icbhi/rebuilt.lst").read_text()
    labels = data / "sprsound/train_json"

    def last_of_each(paths, person=lambda path: path.name.split("_")[0]):
        return list({person(path): path for path in sorted(paths)}.values())

    def is_normal(path):
        return json.loads((labels / f"{path.stem}.json").read_text())["record_annotation"] == "Normal"

    return {
        "KAUH, healthy, diaphragm": last_of_each(data.glob("kauh/DP*_N,*")),
        "KAUH, healthy, bell": last_of_each(data.glob("kauh/BP*_N,*")),
        "RRuJO": last_of_each(data.glob("rrujo/**/*.flac"), lambda path: path.stem[:13]),
        "SPRSound, normal": last_of_each(filter(is_normal, data.glob("sprsound/train_wav/*"))),
        "RespiratoryDatabase@TR": last_of_each(data.glob("respiratory_tr/*.flac")),
        "ICBHI": last_of_each(path for path in data.glob("icbhi/*.flac") if path.stem not in rebuilt),
    }


def row(name, takes):
    graded = [grade(measure({Stage.BREATHE: take}), None) for take in takes]
    unfit = sum(Grade.FAIL in grades.values() for grades, _ in graded)
    cautioned = sum(bool(defects) for _, defects in graded) - unfit
    suppressed = sum(Aspect.NOISE_SUPPRESSION in defects for _, defects in graded)
    return name, *map(str, (len(graded), unfit, cautioned, suppressed))


def through_webrtc(sounds):
    """The sounds as each of FILTERS gives them."""
    with VirtualMicrophone() as microphone, tempfile.TemporaryDirectory() as name:
        folder, env = Path(name), microphone.env
        soundfile.write(folder / "all.wav", np.concatenate(sounds), RATE_HZ, "FLOAT")
        modules = [["module-remap-source", "master=chest.monitor", "source_name=plain"]]
        for number, settings in enumerate(FILTERS.values()):
            modules.append([
                "module-echo-cancel", "aec_method=webrtc", "source_master=plain", "sink_master=speaker",
                f"source_name=f{number}", f"sink_name=s{number}",
                f'aec_args="analog_gain_control=0 {settings}"',
            ])  # fmt: skip
        for module in modules:
            subprocess.run(["pactl", "load-module", *module], env=env, check=True, capture_output=True)
        paths = [folder / f"f{number}" for number in range(len(FILTERS))]
        options = ("--raw", "--format=float32le", f"--rate={RATE_HZ}", "--channels=1", "--latency-msec=200")
        recorders = [
            subprocess.Popen(["parecord", f"--device={p.name}", *options, p], env=env) for p in paths
        ]
        microphone.play(folder / "all.wav").wait()
        time.sleep(1)
        for recorder in recorders:
            recorder.kill()
            recorder.wait()
        size = SPOILED_S * RATE_HZ
        streams = [np.fromfile(path, np.float32) for path in paths]
    starts = range(0, size * len(sounds), size)
    return [[stream[start + 2 * RATE_HZ : start + size] for start in starts] for stream in streams]


def main(data):
    sets = {name: [Take(*read_audio(path)) for path in paths] for name, paths in real_sets(data).items()}
    rows = [row(name, takes) for name, takes in sets.items()]
    size = SPOILED_S * RATE_HZ
    long_enough = [[t for t in takes if len(t.samples) >= SPOILED_S * t.rate_hz] for takes in sets.values()]
    chosen = [take for takes in long_enough[:1] + long_enough[2:] for take in takes[-3:]]
    sounds = [soxr.resample(t.samples - t.samples.mean(), t.rate_hz, RATE_HZ)[:size] for t in chosen]
    sounds = [0.5 * sound / np.abs(sound).max() for sound in sounds]
    telephone = signal.butter(4, [300, 3400], "bandpass", fs=RATE_HZ, output="sos")
    copies = {
        "A sample of these": sounds,
        "The sample in 8 bits": [np.round(sound * 128) / 128 for sound in sounds],
        "In the telephone band": [signal.sosfilt(telephone, sound) for sound in sounds],
        **dict(zip(FILTERS, through_webrtc(sounds), strict=True)),
    }
    for name, spoiled in copies.items():
        rows.append(row(name, [Take(sound.astype(np.float32), RATE_HZ) for sound in spoiled]))
    print(table(("Recordings", "People", "Unfit", "With cautions", "Taken for noise suppression"), rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
