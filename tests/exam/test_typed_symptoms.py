"""Typed symptoms: nothing is invented, nothing is wrongly denied, and a plain emergency is taken at once."""

import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from screener.exam.prompts import parse_reply, parse_yes_no
from screener.exam.symptoms import (
    ALL_SYMPTOMS,
    EMERGENCY_SYMPTOMS,
    SYMPTOMS,
    WARNING_SYMPTOMS,
    is_emergency,
    reported,
    unasked,
)
from screener.exam.typed.lexicon import PHRASES, SYMPTOM_PHRASES, VAGUE_PHRASES
from screener.exam.typed.parser import parse_symptoms
from screener.wording.symptoms import SAFETY_NET, doubt_sentences, read_back, symptom_label


def cases(texts_by_answer):
    return [(text, answer) for answer, texts in texts_by_answer.items() for text in texts]


UNDERSTOOD = {
    "chest-pain": [
        *(
            "Chest Pain",
            "chest_pain",
            " chestpain ,",
            "paininmychest",
            "chest pain: yes",
            "CP",
            "my chest hurts",
            "my chest is killing me",
            "mum has chest pain",
            "80 year old with chest pain",
            "chest pain - no radiation",
            "CHEST PAIN!!",
        ),
        *(
            "No cough. Chest pain.",
            "no swelling has chest pain",
            "no cough; chest pain",
            "chest pain no cough",
        ),
        *(
            "chest pain since noon",
            "no cough, chest pain since noon",
            "no cough, new chest pain",
            "2 day history of chest pain",
        ),
        *("chest pain not going away", "chest pain no better", "chest pain no worse", "no relief from CP"),
        *(
            "no symptoms apart from chest pain",
            "denies cough, reports tight chest",
            "- chest pain\n- no cough",
        ),
        *("chest pain settled last week, came back tonight", "never had chest pain this bad"),
    ],
    "struggling-to-breathe": [
        *(
            "unable to breathe",
            "SOBAR",
            "cantbreath",
            "can not breathe today",
            "SOB at rest",
            "SOB, worse at rest",
            "SOB at rest, no worse",
            "I can't breathe anymore",
        ),
        *("severe SOB", "no cough and can\u2019t breathe", "he is not breathing"),
    ],
    "blue-lips": ["lips are blue", "his lips have gone grey", "no cough, lips blue"],
    "confusion": ["very confused", "talking gibberish"],
    "fainting": ["faint", "nearly fainted", "passed out this morning, fine now", "no chest pain, collapsed"],
    "pink-froth cough": ["cough for two days with pink frothy mucus"],
    "heart-attack-signs": ["jaw pain", "cold sweat", "no chest pain but my left arm hurts", "heart attack"],
    "danger-signs": [
        "coughing up blood",
        "slurred speech",
        "swelling in throat",
        "throwing up blood",
        "had a fit",
    ],
    "chest-pain ankle-swelling": ["ankle-swelling;CHEST-PAIN"],
    "blue-lips ankle-swelling": ["ankle-swelling blue-lips"],
    "breathless-lying-flat": [
        "waking up breathless at night",
        "SOB lying flat",
        "soblyingflat",
        "orthopnoea x 3/7",
    ],
    "more-breathless": [
        *("SOB", "shortness of breath", "dyspnoea", "S.O.B. on exertion", "SOB on exertion, not at rest"),
        "CP: N SOB: Y",
    ],
    "more-breathless cough": ["SOB with severe cough"],
    "dizziness": ["feeling faint"],
    "ankle-swelling": ["no chest pain but pitting oedema for 2 days"],
    "cough tiredness": ["chest pain: no, fatigue and cough"],
    "cough": ["cough without chest pain", "cough, no fever", "nothing but a cough", "cough, otherwise well"],
    "": [
        "none, no chest pain",
        "NAD",
        "no new symptoms",
        "nil",
        "no",
        "nothing to report",
        "none reported",
        "I feel fine",
    ],
}


@pytest.mark.parametrize(("text", "present"), cases(UNDERSTOOD))
def test_a_list_of_those_present_denies_the_rest(text, present):
    answers, doubts = parse_symptoms(text)
    assert (" ".join(reported(answers)), doubts, unasked(answers)) == (present, [], [])


DENIED = {
    "chest-pain": [
        *(
            "chest pain: no",
            "no chest pain",
            "denies chest pain",
            "chest pain=false",
            "I don't have chest pain",
        ),
        *("my chest doesn't hurt", "CP -ve", "chest pain free", "chest pain 0/10", "chest pain? no"),
    ],
    "blue-lips": ["lips aren't blue"],
    "struggling-to-breathe": ["no SOB at rest"],
    "cough chest-pain fainting": ["no cough, chest pain or fainting"],
    "chest-pain more-breathless": ["denies CP/SOB", "denies CP and SOB", "CP/SOB denied", "nil CP nil SOB"],
    "ankle-swelling": ["swelling no worse"],
    "chest-pain more-breathless breathless-lying-flat": ["no CP, SOB, orthopnea or PND"],
}


@pytest.mark.parametrize(("text", "denied"), cases(DENIED))
def test_a_denial_answers_for_its_symptoms_alone(text, denied):
    assert parse_symptoms(text) == (dict.fromkeys(denied.split(), False), [])


ASKED = {
    "chest-pain": [
        *("denies SOB, chest pain, dizziness", "no cough, chest pain", "no cough and chest pain", "-CP"),
        *(
            "chest pain?",
            "?chest pain",
            "no fever chest pain",
            "deneis chest pain",
            "no, chest pain",
            "not sleeping well chest pain",
            "chest pain no signs of going",
            "chest pain: nothing new",
            "no cough, chest pain/tightness",
            "no cough, chest pain or pressure",
            "no chest hurts",
            "cough yes swelling no chest pain",
        ),
        *("chest pain resolved", "chest pain yesterday, none today", "chest pain last year", "chest pain:"),
        *(
            "call if chest pain",
            "my wife has chest pain, I am fine",
            "my wife has CP, I just have a cough",
            "chest pain [ ] cough [x]",
        ),
        *("no new chest pain", "no severe chest pain", "not without chest pain", "chest-pian", "cough n CP"),
        *("didn't have chest pain. I do now", "no chest pain until today", "cannot walk without chest pain"),
        "can't lie flat without chest pain",
    ],
    "struggling-to-breathe": [
        "not that I can't breathe",
        "very breathless",
        "no cant breathe",
        "woke up gasping",
        "SOB 10/10",
        "SOB and cough, both severe",
        "orthopnoea, now at rest",
        "SOB lessens at rest",
        "can't breathe lying down",
    ],
    "fainting": [
        "faint wheeze",
        "history of syncope",
        "collapsed lung",
        "no chest pain+fainting",
        "nobody fainted",
        "not waking up at night",
    ],
    "confusion": [
        "confused about tablets",
        "confusion at baseline",
        "confused not with it",
        "no fever, confused/drowsy",
    ],
    "danger-signs": ["blood in my phlegm"],
    "heart-attack-signs": ["sweating", "nausea", "since his heart attack he is tired"],
}


@pytest.mark.parametrize(("text", "symptom"), cases(ASKED))
def test_an_emergency_that_may_or_may_not_be_meant_is_asked_about_first(text, symptom):
    answers, doubts = parse_symptoms(text)
    assert (doubts[0].nearest, is_emergency(answers), all(answers.values())) == (symptom, False, True)
    said = " ".join(doubt_sentences(doubts))
    assert f"Did you mean {symptom}" in said
    assert "That is an emergency" in said


@pytest.mark.parametrize(
    ("text", "complaint", "emergency"),
    [
        ("", "empty", False),
        ("headache", "'headache' is not a known symptom", False),
        ("beams", "not a known symptom", False),
        ("cuogh", "Did you mean cough?", False),
        ("never been more tired", "two ways", False),
        ("fainted (not seen)", "two ways", False),
        ("for 3 days", "not fully understood", False),
        ("no chest pain but", "not fully understood", False),
        ("no symptoms yesterday", "not fully understood", False),
        ("none,ankle-swelling", "'none' cannot go with", False),
        ("none,chest-pain", "'none' cannot go with", True),
        ("confused not alert", "not fully understood", True),
        ("no it's chest pain", "not fully understood", True),
        ("headache,fainting", "'headache'", True),
        ("chest pain not relieved by GTN", "not fully understood", True),
        ("chest pain, no chest pain", "both reports and denies", True),
    ],
)
def test_doubt_is_named_beside_the_emergency_line_and_denies_nothing(text, complaint, emergency):
    answers, doubts = parse_symptoms(text)
    *faults, last = doubt_sentences(doubts)
    assert (complaint in " ".join(faults), last) == (True, SAFETY_NET)
    assert all(answers.values())
    assert is_emergency(answers) == emergency


@pytest.mark.parametrize(
    "text", ["sweating", "jaw pain", "coughing up blood", "swallowing", "swollen tongue", "cogh with blod"]
)
def test_a_milder_symptom_is_never_guessed(text):
    answers, doubts = parse_symptoms(text)
    assert {*reported(answers), *(doubt.nearest for doubt in doubts)}.isdisjoint(WARNING_SYMPTOMS)


@pytest.mark.parametrize("name", ALL_SYMPTOMS)
def test_a_symptom_is_understood_by_its_name_and_by_the_label_that_is_shown_for_it(name):
    for text in (name, name.replace("-", ""), *[symptom_label(name)] * (name != "weight-gain")):
        answers, doubts = parse_symptoms(text)
        assert (reported(answers), doubts) == ((name,), []), text
    assert parse_symptoms(f"no {name}") == parse_symptoms(f"{name}: no") == ({name: False}, [])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("NAD", "Understood: no symptoms."),
        ("SOB", "Understood: more breathless than usual. No to the others."),
        ("no CP", "Understood: no to chest pain. The others are open."),
    ],
)
def test_what_was_understood_is_read_back(text, said):
    assert read_back(parse_symptoms(text)[0]) == said


def spoken(phrases, chance):
    """One way to say each of these phrases of the lexicon."""
    for phrase in re.split(r",\s", re.sub(r"\|\s+", "|", phrases)):
        slots = [slot for slot in phrase.split() if not slot.endswith("~") or chance.random() < 0.5]
        yield " ".join(chance.choice(slot.rstrip("~").split("|")) for slot in slots).replace("#", "3")


@pytest.mark.parametrize("name", ALL_SYMPTOMS)
def test_every_phrase_of_the_lexicon_reports_its_symptom_and_none_does_after_a_denial(name):
    chance = random.Random(0)
    for text in (text for _ in range(8) for text in spoken(SYMPTOM_PHRASES[name], chance)):
        assert parse_symptoms(text)[0].get(name), text
        assert not reported(parse_symptoms(f"denies {text}")[0]), text


def test_known_phrases_in_any_order_give_answers_or_doubt():
    chance = random.Random(0)
    tables = [*PHRASES.values(), *VAGUE_PHRASES.values(), *["CP, SOB, cough", "no, not, denied"] * 10]
    for _ in range(3000):
        text = " ".join(chance.choice(list(spoken(table, chance))) for table in chance.choices(tables, k=6))
        answers, doubts = parse_symptoms(text)
        assert all(answers.values()) or not doubts, text


# Sentences are composed so that their meaning is known: each symptom is reported, denied or only spoken of.
WORDS = {
    "struggling-to-breathe": ["difficulty breathing", "SOBAR", "respiratory distress"],
    "chest-pain": ["chest pain", "CP", "pain in my chest", "chest tightness"],
    "confusion": ["confusion", "delirium"],
    "fainting": ["fainting", "syncope"],
    "pink-froth": ["pink froth", "frothy pink sputum"],
    "blue-lips": ["blue lips", "cyanosis"],
    "heart-attack-signs": ["jaw pain", "cold sweats"],
    "breathless-lying-flat": ["orthopnoea", "PND"],
    "more-breathless": ["SOB", "shortness of breath"],
    "ankle-swelling": ["swelling", "swollen ankles", "leg oedema"],
    "cough": ["cough", "dry cough"],
    "tiredness": ["fatigue"],
    "dizziness": ["dizziness"],
    "palpitations": ["palpitations"],
}
LEAD_INS = ["has {}", "c/o {}", "I have {}", "reports {}"]
REPORTS = ["{}", "new {}", "{}: yes", *LEAD_INS]
LIST_DENIALS = [
    "no {}",
    "denies {}",
    "I don't have {}",
    "nil {}",
    "without {}",
    "hasn't had any {}",
    "no sign of {}",
]
DENIALS = [*LIST_DENIALS, "{}: no", "{} denied", "{} - none"]
SPOKEN_OF = ["history of {}", "{} last year", "call if {}", "?{}", "possible {}"]
DURATIONS = ["", "", " for two days", " since noon", " x 3/7", " today"]
UNKNOWN = ["", "", "", "zorp", "after gardening", "pharmacy", "88%"]
STOPS = [". ", "\n", "; ", " but ", "! "]
LOOSE = [", ", " and ", " ", " - ", " / ", ",", " with "]
PROPERTY = settings(derandomize=True, max_examples=300, deadline=None)


@st.composite
def sentences(draw, joins, unknown=UNKNOWN):
    """The text, and the symptoms that it reports, denies and only speaks of."""

    def pick(options):
        return draw(st.sampled_from(options))

    names = draw(st.lists(st.sampled_from(list(WORDS)), min_size=1, max_size=5, unique=True))
    meant = {"reported": set(), "denied": set(), "spoken of": set()}
    text = ""
    while names:
        role = pick(["reported", "reported", "denied", "denied", "spoken of"])
        count = draw(st.integers(1, min(3, len(names)))) if role == "denied" else 1
        own, names = names[:count], names[count:]
        *first, last = [pick(WORDS[name]) for name in own]
        listed = f"{', '.join(first)}{pick([', ', ' or ', ', or ', ' and '])}{last}" if first else last
        forms = {"reported": REPORTS, "denied": LIST_DENIALS if first else DENIALS, "spoken of": SPOKEN_OF}
        if text.endswith(" and "):  # "denies cough and chest pain" denies both
            forms["reported"] = LEAD_INS
        clause = pick(forms[role]).format(listed + pick(DURATIONS) * (role == "reported"))
        meant[role].update(own)
        text += f"{clause} {pick(unknown)}".strip() + pick(joins) * bool(names)
    return pick([str, str.upper, str.capitalize])(text), meant


@PROPERTY
@given(sentences(STOPS + LOOSE))
def test_nothing_is_invented_and_nothing_is_wrongly_denied(sentence):
    text, meant = sentence
    answers, doubts = parse_symptoms(text)
    assert set(reported(answers)) <= meant["reported"]
    assert not [name for name in meant["reported"] | meant["spoken of"] if answers.get(name) is False]
    assert all(answers.values()) or not doubts
    for name in meant["reported"]:
        assert answers.get(name) or name in [doubt.nearest for doubt in doubts]


@PROPERTY
@given(sentences(STOPS))
def test_an_emergency_in_a_sentence_of_its_own_is_taken_at_once(sentence):
    text, meant = sentence
    assert set(reported(parse_symptoms(text)[0], EMERGENCY_SYMPTOMS)) == meant["reported"] & {
        *EMERGENCY_SYMPTOMS
    }


@PROPERTY
@given(sentences(STOPS + LOOSE, unknown=[""]), st.sampled_from(UNKNOWN[3:]), st.integers(0, 99))
def test_an_unknown_word_anywhere_puts_the_text_in_doubt(sentence, unknown, place):
    words = sentence[0].split(" ")
    words.insert(place % (len(words) + 1), unknown)
    answers, doubts = parse_symptoms(" ".join(words))
    assert (bool(doubts), all(answers.values())) == (True, True)


@PROPERTY
@given(
    st.lists(
        st.sampled_from([*SYMPTOMS, "no", "not", "none", "since", "?", ",", ":", "but", "or", "if", "x"])
    ),
    st.text("no ?,;:-/()'é0\n") | st.text(),
)
def test_any_text_gives_answers_or_doubt_and_reports_only_what_it_names(words, noise):
    assert any(parse_symptoms(noise))
    assert set(reported(parse_symptoms(" ".join(words))[0])) <= set(words)


@pytest.mark.parametrize(
    ("answer", "texts"),
    [
        (
            True,
            ["y", "YES!", "yeah", "yes a bit", "a little", "help", "please help me", "can't breathe", "999"],
        ),
        (False, ["n", "No.", "nope", "not really", "no thanks", "no I'm not", "no trouble breathing"]),
        (None, ["", "nnnn", "maybe", "not sure", "no idea", "yes and no", "no but at night", "?", "ok"]),
        (None, ["not an emergency", "I don't need help", "yes last year", "yes I don't", "no cough"]),
    ],
)
def test_answers_to_an_emergency_question(answer, texts):
    assert {text: parse_reply(text, "struggling-to-breathe") for text in texts} == dict.fromkeys(
        texts, answer
    )
    assert parse_yes_no("help") is None
