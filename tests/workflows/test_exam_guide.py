"""The guide on a real monitor and store, with sound that passes as fast as it is scored."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from exam_makers import (
    FROZEN_MODEL,
    ZONED,
    model_that_flags,
    model_with_a_zone,
    plain_finding,
    scored,
    stored_exams,
)

from screener.audio.files.reader import read_audio
from screener.audio.sources.source import Source
from screener.core.errors import ScreenerError
from screener.core.results import Result
from screener.exam.record import Exam, ModelFacts
from screener.exam.sites import BASES, Site
from screener.exam.steps import Step
from screener.exam.store import Store
from screener.exam.symptoms import SYMPTOMS
from screener.exam.typed.parser import parse_symptoms
from screener.models.loader import load_model
from screener.synthetic import breathing
from screener.ui.terminal.exam.screen import screen_lines
from screener.wording.guide import news_words
from screener.wording.symptoms import symptom_question
from screener.workflows.exam.guide import Guide, Stage
from screener.workflows.exam.listening import listen
from screener.workflows.exam.route import Route
from screener.workflows.exam.session import Session
from screener.workflows.exam.stored_sound import audio_path
from screener.workflows.monitor import Monitor

RATE_HZ = 4000
STEP = RATE_HZ  # one second
CHIME_LEVEL = 0.99
BREATHS = breathing("normal", duration_s=240, rate_hz=RATE_HZ)
CRACKLING = breathing("crackles", duration_s=120, rate_hz=RATE_HZ)


class Chest(Source):
    is_live = True
    unplugged = False

    def start(self):
        pass

    def check(self, idle_s):
        if self.unplugged:
            raise ScreenerError("unplugged")

    def close(self):
        self.ring.close()


class Visit(Monitor):
    """Both the room and the user. `script` sees each moment, and may return a key or change the room."""

    def __init__(self, folder, script=lambda visit, moment: None, *, home=False, has_keys=True, model=None):
        model = model or model_that_flags(False)
        super().__init__(Chest("chest", RATE_HZ), model, keep_samples=True)
        self.exam = Exam.begin("bed-4", home=home)
        self.exam.symptoms, self.exam.model = parse_symptoms("none")[0], ModelFacts.of(model)
        self.store = Store(folder)
        self.session = Session(self.exam, self.store)
        self.has_keys, self.script = has_keys, script
        self.moments, self.chimes, self.key, self.silent = [], [], None, False
        self.seconds = itertools.cycle(BREATHS.reshape(-1, STEP))
        self.echo, self.steps = [], []

    def poll(self, timeout_s):
        if self.source.unplugged:
            return super().poll(timeout_s)
        if timeout_s:
            self.source.ring.write(self.echo.pop() if self.echo else next(self.seconds) * (not self.silent))
            self.paused = False  # makes the monitor catch up
        return super().poll(0)

    def show(self, moment):
        self.moments.append(moment)
        self.key = self.script(self, moment)

    def read_key(self):
        key, self.key = self.key, None
        return key

    def chime(self, kind):
        self.chimes.append(kind)
        self.source.ring.write(np.full(STEP, CHIME_LEVEL, np.float32))
        self.paused = False
        self.echo.append(np.full(STEP, CHIME_LEVEL, np.float32))  # its tail is still in the driver

    def examine(self, check_first=False):
        with self:
            Guide(self.session, self, self, check_first=check_first).run()
        return self.stored()

    def stored(self):
        (stored,) = stored_exams(self.store.root)
        return stored

    def start_site(self, name):
        self.steps += [moment.step for moment in self.moments[-1:]]
        super().start_site(name)

    def listened(self):
        return [f"{step.site} again" if step.again else step.site for step in self.steps]


def keys(*presses):
    """Presses each (stage, site, key) in turn, when its moment comes."""
    waiting = list(presses)

    def script(visit, moment):
        return waiting.pop(0)[2] if waiting and waiting[0][:2] == (moment.stage, moment.site) else None

    return script


def test_six_sites_pass_with_no_key_and_no_chime_is_stored(tmp_path):
    visit = Visit(tmp_path)
    stored = visit.examine()
    assert visit.listened() == [
        "left-base",
        "right-base",
        "left-mid",
        "right-mid",
        "left-upper",
        "right-upper",
    ]
    assert visit.chimes == ["next"] * 5 + ["done"]
    assert (stored.advice, stored.finished) == ("routine", True)
    for site, record in stored.sites.items():
        samples, _ = read_audio(audio_path(stored, site))
        assert record.summary.usable_seconds >= 12
        assert len(samples) / RATE_HZ == record.summary.duration_s == record.timeline.times_s[-1]
        assert not np.isclose(samples, CHIME_LEVEL).any()


def test_enter_straight_after_the_chime_does_not_catch_its_tail(tmp_path):
    stored = Visit(tmp_path, lambda _, moment: "\n", home=True).examine()
    assert not np.isclose(read_audio(audio_path(stored, Site.RIGHT_BASE))[0], CHIME_LEVEL).any()


def test_redo_pause_skip_and_choosing_a_site(tmp_path):
    visit = Visit(
        tmp_path,
        keys(
            (Stage.LISTENING, Site.LEFT_BASE, "r"),
            (Stage.MOVING, Site.RIGHT_BASE, "r"),
            (Stage.LISTENING, Site.RIGHT_BASE, " "),
            (Stage.WAITING, Site.RIGHT_BASE, " "),
            (Stage.LISTENING, Site.LEFT_MID, "s"),
            *((Stage.MOVING, site, "s") for site in list(Site)[3:]),
            (Stage.ENDING, None, "4"),
        ),
    )
    stored = visit.examine()
    assert visit.listened() == ["left-base"] * 3 + ["right-base"] * 2 + ["left-mid", "right-mid"]
    names = sorted(path.name for path in stored.folder.iterdir())
    assert names == ["left-base-2.wav", "left-base.wav", "right-base.wav", "right-mid.wav"]
    assert stored.advice == "routine"


@pytest.mark.parametrize(("progress", "kept"), [(0.1, list(BASES)), (0.8, list(Site)[:3])])
def test_stopping_keeps_what_has_an_answer_and_is_not_routine(tmp_path, progress, kept):
    def script(visit, moment):
        return "q" if moment.site is Site.LEFT_MID and moment.progress >= progress else None

    exam = Visit(tmp_path, script).examine()
    assert (list(exam.sites), exam.advice) == (kept, "repeat")


def test_a_silent_site_is_given_up_and_the_exam_goes_on(tmp_path):
    def script(visit, moment):
        visit.silent = moment.site is Site.LEFT_BASE
        return "s" if moment.site not in BASES else None

    visit = Visit(tmp_path, script)
    exam = visit.examine()
    assert visit.chimes == ["problem", "next"]
    assert [record.usable for record in exam.sites.values()] == [False, True]
    assert exam.advice == "repeat"


def test_an_unplugged_device_keeps_finished_sites(tmp_path):
    def script(visit, moment):
        visit.source.unplugged = moment.site is Site.RIGHT_BASE and moment.progress > 0

    visit = Visit(tmp_path, script)
    with pytest.raises(ScreenerError, match="unplugged"):
        visit.examine()
    assert (list(visit.stored().sites), visit.stored().advice) == ([Site.LEFT_BASE], "repeat")


def test_at_home_a_failed_step_is_offered_again_and_every_screen_fits(tmp_path):
    def script(visit, moment):
        visit.silent = len(visit.chimes) in (0, 2)
        return "\n" if moment.stage is Stage.WAITING else None

    visit = Visit(tmp_path, script, home=True)
    exam = visit.examine(check_first=True)
    assert visit.listened() == [None, None, "left-base", "left-base", "right-base"]
    assert (list(exam.sites), exam.advice) == (list(BASES), "routine")
    for moment in visit.moments:
        lines = screen_lines(visit.session, moment, 80)
        assert len(lines) <= 24
        assert max(len(line) for line in lines) <= 80


@pytest.mark.parametrize("has_keys", [True, False])
def test_the_first_home_exam_takes_under_three_minutes(tmp_path, has_keys):
    visit = Visit(tmp_path, enter_when_asked, home=True, has_keys=has_keys)
    assert visit.examine(check_first=True).finished
    words = sum(len(symptom_question(name).split()) for name in SYMPTOMS)
    reading_s, answering_s, weight_s = words / 150 * 60, 2 * len(SYMPTOMS), 10
    assert reading_s + answering_s + weight_s + visit.elapsed_s < 180


def enter_when_asked(visit, moment):
    return "\n" if moment.stage is Stage.WAITING else None


def crackling_at(*steps, then=lambda visit, moment: None):
    """A script for a chest that crackles during these steps."""
    sounds = [itertools.cycle(sound.reshape(-1, STEP)) for sound in (BREATHS, CRACKLING)]

    def script(visit, moment):
        visit.seconds = sounds[moment.step in steps]
        return then(visit, moment) or enter_when_asked(visit, moment)

    return script


LEFT, LEFT_AGAIN = Step(Site.LEFT_BASE), Step(Site.LEFT_BASE, again=True)


@pytest.mark.parametrize(
    ("steps", "codes"),
    [([LEFT], ["unconfirmed"]), ([LEFT, LEFT_AGAIN], ["findings"])],
    ids=["clears", "recurs"],
)
def test_a_flag_is_heard_again_after_a_cough_and_both_recordings_are_kept(tmp_path, steps, codes):
    visit = Visit(tmp_path, crackling_at(*steps), home=True, model=load_model(FROZEN_MODEL))
    stored = visit.examine()
    assert (visit.listened(), visit.chimes) == (
        ["left-base", "left-base again", "right-base"],
        ["again", "next", "done"],
    )
    assert (stored.reason_codes, stored.finished) == (codes, True)
    assert [audio_path(stored, Site.LEFT_BASE, second).name for second in (False, True)] == [
        "left-base.wav",
        "left-base-again.wav",
    ]
    screens = [screen_lines(visit.session, one, 80) for one in visit.moments if one.step == LEFT_AGAIN]
    assert "good cough" in " ".join(" ".join(line.plain[25:] for line in screens[0]).split())
    assert max(map(len, screens)) <= 24


@pytest.mark.parametrize("key", ["s", "q"])
def test_a_flag_stands_when_its_second_listen_is_not_done(tmp_path, key):
    script = crackling_at(LEFT, then=lambda _, moment: key if moment.step == LEFT_AGAIN else None)
    assert (
        Visit(tmp_path, script, home=True, model=load_model(FROZEN_MODEL)).examine().advice == "contact_today"
    )


def test_redoing_a_flagged_site_does_not_erase_the_flag(tmp_path):
    script = crackling_at(LEFT, then=keys((Stage.ENDING, None, "1")))
    visit = Visit(tmp_path, script, home=True, model=load_model(FROZEN_MODEL))
    assert visit.examine().advice == "repeat"
    assert visit.listened()[-1] == "left-base again"


@pytest.mark.parametrize(
    ("changes", "until_s", "good_s"),
    [
        ({}, 0, 12),
        ({"borderline": ("wheeze",)}, 16, 16),
        ({"borderline": ("wheeze",)}, 99, 22),
        ({"result": Result.INCONCLUSIVE, "reason_code": "masked_by_hum"}, 99, 22),
    ],
)
def test_it_listens_longer_while_the_summary_is_borderline_or_masked(tmp_path, changes, until_s, good_s):
    class Doubtful(Visit):
        def summary(self):
            summary = super().summary()
            return replace(summary, **changes) if summary.usable_seconds < until_s else summary

    seen = []
    with Doubtful(tmp_path) as visit:
        news = listen(Route(visit.session), visit, lambda *state: seen.append(state))
    assert good_s <= visit.exam.sites[Site.LEFT_BASE].summary.usable_seconds < good_s + 2
    assert news.code == ("poor_sound" if "result" in changes else "recorded")
    reading, progress, longer = seen[-1]
    assert (longer, reading.reason_code) == ("borderline" in changes, changes.get("reason_code"))
    assert 0.8 < progress < 1


def test_a_resumed_exam_repeats_no_finished_site_and_owes_its_second_listen(tmp_path):
    right = Step(Site.RIGHT_BASE)
    script = crackling_at(right, then=lambda _, moment: "q" if moment.step.again else None)
    begun = Visit(tmp_path, script, home=True, model=load_model(FROZEN_MODEL)).examine()
    assert Session.resume(Store(tmp_path), "bed-4", replayed=True) is None
    session = Session.resume(Store(tmp_path), "BED-4")
    route = Route(session)
    assert (session.exam, route.step) == (begun, Step(Site.RIGHT_BASE, again=True))
    with Visit(tmp_path, model=load_model(FROZEN_MODEL)) as visit:
        listen(route, visit, lambda *_: None)
    assert (route.step, visit.stored().advice, len(list(tmp_path.rglob("*.wav")))) == (None, "repeat", 3)
    assert Session.resume(Store(tmp_path), "bed-4") is None


@pytest.mark.parametrize("home", [True, False])
@pytest.mark.parametrize(("steps", "codes"), [([LEFT], []), ([LEFT, LEFT_AGAIN], ["borderline"])])
def test_a_borderline_listen_brings_a_second_and_is_not_prolonged(tmp_path, home, steps, codes):
    visit = Visit(tmp_path, crackling_at(*steps), home=home, model=model_with_a_zone())
    assert visit.examine().reason_codes == codes
    assert visit.listened()[:3] == ["left-base", "left-base again", "right-base"]
    assert not any(moment.longer for moment in visit.moments)
    news = next(moment.news for moment in visit.moments if moment.step == LEFT_AGAIN)
    assert news_words(Exam.begin(), news).startswith("Something may have been heard")


@pytest.mark.parametrize(
    ("home", "symptoms", "asks"),
    [(True, "cough", False), (True, "cough, tiredness", True), (False, "cough", True)],
    ids=["a call anyway", "a third sign would mean now", "at the bedside"],
)
def test_home_spares_a_second_listen_that_cannot_change_the_advice(tmp_path, home, symptoms, asks):
    visit = Visit(tmp_path, crackling_at(LEFT), home=home, model=model_with_a_zone())
    visit.exam.symptoms = parse_symptoms(symptoms)[0]
    assert visit.examine().advice == "contact_today"
    assert ("left-base again" in visit.listened()) == asks


def test_a_redo_does_not_erase_a_flag_that_only_the_second_listen_raised(tmp_path):
    visit = Visit(tmp_path)
    visit.exam.model = ZONED
    for index, value in enumerate((0.4, 0.95, 0.1)):
        summary = scored(wheeze=value).summary
        visit.session.add_site(Site.LEFT_BASE, [], summary, bytes([index]), second=index > 0)
    stored = visit.stored()
    assert "unconfirmed" in stored.reason_codes
    assert [audio_path(stored, Site.LEFT_BASE, second).read_bytes() for second in (False, True)] == [
        b"\1",
        b"\2",
    ]


def test_a_plain_finding_counts_though_every_reading_was_refused(tmp_path):
    class Refused(Visit):
        def summary(self):
            return plain_finding(super().summary(), "wheeze", "unclear")

    visit = Refused(tmp_path, enter_when_asked, home=True)
    visit.silent = True
    assert visit.examine().reason_codes == ["findings", "masked"]
    assert visit.listened() == ["left-base", "left-base again", "right-base"]
