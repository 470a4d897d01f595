"""Stores whose exams hold sound that a model really scored."""

import shutil
from datetime import UTC, datetime

from exam_makers import exam, fill_store

from screener.exam.record import ModelFacts, SiteRecord, Timeline
from screener.workflows.screening import screen_file

TODAY = (datetime.now(UTC) - exam().time).total_seconds() / 86400  # as a `day` for `exam`


def store_recorded(root, model, days_ago, files, **changes):
    """`files` holds for each site a sound file, or one for each listen."""

    def listen(name, path, *later):
        readings, summary = screen_file(path, model)
        sounds[f"{name}.wav"] = path
        second = listen(f"{name}-again", *later) if later else None
        return SiteRecord(summary, Timeline.of(readings), f"{name}.wav", second)

    sounds = {}
    sites = {site: listen(site, *(one if isinstance(one, tuple) else [one])) for site, one in files.items()}
    made = exam(TODAY - days_ago, sites=sites, **changes)
    made.model = ModelFacts.of(model)
    fill_store(root, [made])
    made.folder.mkdir()
    for name, path in sounds.items():
        shutil.copy(path, made.folder / name)
    return made
