"""Long runs of the live path on synthetic breathing. Exits with 1 if a check fails.

python -m benchmarks.soak fast [--hours 8] [--save]  through the ring buffer and worker, at full speed
python -m benchmarks.soak real [--minutes 20]        `screener listen` through PortAudio, in real time

`real` plays into a private PulseAudio server, with the dashboard up and another core busy, and compares the
recording with what was played, sample by sample. A second `listen --json` shows when readings arrive: drift
is their median delay in the last minute, less that in the first.
"""

import argparse
import itertools
import json
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, nullcontext, suppress
from pathlib import Path

import numpy as np
import pexpect
import psutil
import soundfile

from screener.audio.recorder import Recorder
from screener.audio.sources.replay import Replay
from screener.core.results import READING_INTERVAL_S
from screener.models.loader import load_model
from screener.synthetic import breathing
from screener.workflows.monitor import Monitor
from tests.support.virtual_microphone import VirtualMicrophone

Check = tuple[str, str, bool]  # what, the figure, and whether it passes
FLAT_MEMORY_RATIO = 1.1


def minute_of_breathing(rate_hz: int) -> np.ndarray:
    # Not the one in benchmarks.inputs, whose import of scikit-learn would double the memory measured here.
    return np.concatenate([breathing(kind, 20.0, rate_hz) for kind in ("crackles", "wheeze", "normal")])


def memory_check(name: str, megabytes: list[float]) -> Check:
    early, peak = max(megabytes[: len(megabytes) // 8 + 1]), max(megabytes)
    figure = f"{early:.1f} MB in the first eighth, {peak:.1f} MB at most"
    return name, figure, peak <= min(FLAT_MEMORY_RATIO * early, 150)


def soak_fast(hours: float, save: bool, folder: Path) -> list[Check]:
    rate_hz, minutes = 48_000, round(hours * 60)
    source = Replay("soak", rate_hz, itertools.repeat(minute_of_breathing(rate_hz), minutes), speed=0)
    process, megabytes, count, drift_s = psutil.Process(), [], 0, 0.0
    started_s = time.monotonic()
    with Recorder(folder / "soak.wav", rate_hz) if save else nullcontext() as recorder:
        with Monitor(source, load_model(), recorder=recorder) as monitor:
            while not monitor.finished:
                for reading in monitor.poll(1.0):
                    count += 1
                    drift_s = max(drift_s, abs(reading.time_s - count * READING_INTERVAL_S))
                    if count % 240 == 0:
                        megabytes.append(process.memory_info().rss / 1e6)
        summary = monitor.end_site().summary
        count += len(monitor.poll(0))
    speed = minutes * 60 / (time.monotonic() - started_s)
    lost = minutes * 60 * rate_hz - round((summary.duration_s - monitor.lost_s) * rate_hz)
    checks = [
        ("readings", f"{count} at {speed:.0f} times real time", count == minutes * 240),
        ("lost samples", str(lost), lost == 0),
        ("time stamp error", f"{drift_s} s", drift_s == 0),
        memory_check("memory", megabytes),
    ]
    if recorder is not None:
        frames = sum(soundfile.info(path).frames for path in recorder.paths)
        figure = f"{frames} samples in {len(recorder.paths)} files, {3 * frames / 1e9:.2f} GB"
        checks.append(("recording", figure, frames == minutes * 60 * rate_hz))
    return checks


def soak_real(minutes: int, busy_cores: int, folder: Path) -> list[Check]:
    """Two listeners at once: the dashboard is weighed and records, while JSON shows when readings arrive."""
    minute = np.rint(minute_of_breathing(44_100) * 32_767).astype(np.int16)
    with soundfile.SoundFile(folder / "played.wav", "w", 44_100, 1) as played:
        for _ in range(minutes + 1):
            played.write(minute)
    listen = [
        sys.executable,
        "-m",
        "screener",
        "listen",
        "--device",
        "pulse",
        "--duration",
        str(minutes * 60),
    ]
    with VirtualMicrophone() as microphone, ExitStack() as stack:
        for _ in range(busy_cores):
            busy = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(busy.kill)
        env = {**microphone.env, "TERM": "xterm-256color", "PYTHONUTF8": "1"}
        env.pop("NO_COLOR", None)
        dashboard = pexpect.spawn(listen[0], [*listen[1:], "--save", str(folder / "heard.wav")], env=env)
        stack.callback(dashboard.close, force=True)
        dashboard.expect("Level", timeout=60)
        drain = threading.Thread(target=_discard_screen, args=(dashboard,), daemon=True)
        drain.start()
        microphone.play(folder / "played.wav")
        lines = stack.enter_context(subprocess.Popen([*listen, "--json"], env=env, stdout=subprocess.PIPE))
        stack.callback(lines.kill)
        process, lags_s, usage = psutil.Process(dashboard.pid), [], []
        for line in map(json.loads, lines.stdout or ()):
            if line["type"] == "reading":
                lags_s.append(time.monotonic() - line["time"])
                if line["time"] % 5 == 0 and line["time"] < minutes * 60 - 10:
                    usage.append(
                        (time.monotonic(), sum(process.cpu_times()[:2]), process.memory_info().rss / 1e6)
                    )
        drain.join(60)

    wall_s, processor_s, megabytes = zip(*usage, strict=True)
    share = (processor_s[-1] - processor_s[0]) / (wall_s[-1] - wall_s[0])
    drift_s = np.median(lags_s[-240:]) - np.median(lags_s[:240])
    compared, wrong = _compare(folder / "heard.wav", minute)
    return [
        ("readings", str(len(lags_s)), len(lags_s) == minutes * 240),
        ("samples lost or changed", f"{wrong} of {compared}", wrong == 0 and compared > 0),
        ("drift against the clock", f"{1000 * drift_s:+.0f} ms", abs(drift_s) < READING_INTERVAL_S),
        ("dashboard, processor", f"{share:.1%} of a core", share < 0.1),
        memory_check("dashboard, memory", list(megabytes)),
    ]


def _discard_screen(dashboard: pexpect.spawn) -> None:
    with suppress(pexpect.EOF):
        while True:
            dashboard.read_nonblocking(65_536, timeout=None)


def _compare(heard: Path, minute: np.ndarray) -> tuple[int, int]:
    """How many saved samples were compared with those played, and how many differ."""
    start = (
        np.flatnonzero(soundfile.read(heard, len(minute), dtype="int16")[0])[0] - np.flatnonzero(minute)[0]
    )
    compared = wrong = 0
    for block in soundfile.blocks(heard, len(minute), start=int(start), dtype="int16"):
        compared += len(block)
        wrong += int(np.count_nonzero(block != minute[: len(block)]))
    return compared, wrong


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kind", choices=("fast", "real"))
    parser.add_argument("--hours", type=float, default=8.0, help="length of the fast run")
    parser.add_argument("--save", action="store_true", help="record the fast run too: 0.52 GB an hour")
    parser.add_argument("--minutes", type=int, default=20, help="length of the real-time run")
    parser.add_argument("--busy-cores", type=int, default=1, help="cores to load during the real-time run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.kind == "fast":
            checks = soak_fast(options.hours, options.save, Path(folder))
        else:
            checks = soak_real(options.minutes, options.busy_cores, Path(folder))
    for name, figure, passed in checks:
        print(f"{'ok  ' if passed else 'FAIL'}  {name:<26}{figure}")
    sys.exit(not all(passed for *_, passed in checks))


if __name__ == "__main__":
    main()
