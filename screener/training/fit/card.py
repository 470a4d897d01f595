"""The model card: what a model was learnt from, on what terms, and what it cannot do."""

from screener.core.results import DISCLAIMER
from screener.models.protocol import Model
from screener.training.data.clips import MANIKIN
from screener.training.data.noise import ROOM
from screener.training.data.recordings import Corpus
from screener.training.fit.auxiliary import borrowed_parts
from screener.training.fit.config import Recipe
from screener.training.fit.fitting import class_counts

# The labels in each set are the work of its authors.
_CREDITS = {
    "kauh": (
        "KAUH: Fraiwan et al., Data in Brief 35:106913, 2021; doi:10.17632/jwyy9np4gv.3",
        "CC BY 4.0, by second-hand report",
    ),
    "sprsound": (
        "SPRSound: Zhang et al., IEEE Transactions on Biomedical Circuits and Systems, 2022",
        "GPL-3.0 on the mirror used; the publisher's present terms were not seen",
    ),
    "icbhi": (
        "ICBHI 2017: Rocha et al., Physiological Measurement 40:035001, 2019",
        "Offered as free for research; no formal licence was seen",
    ),
    "rrujo": ("RRuJO: github.com/QHPC-SP-Research-Lab/Respiratory-Rate-Database", "MIT"),
    "respiratory_tr": (
        "RespiratoryDatabase@TR: Altan et al., 2017; doi:10.17632/p9z4h98s6j",
        "CC BY 4.0, by second-hand report",
    ),
    "circor": ("CirCor DigiScope: Oliveira et al., IEEE JBHI, 2022; PhysioNet", "ODC-By 1.0"),
    "rooms": (
        "Rooms: sounds of the Blanket app, by stephan, felix.blume, "
        "gezortenplotz, SDLx, alex36917 and reinsamba",
        "Public domain (stephan); CC0 (felix.blume); the others CC BY",
    ),
    "manifest": ("Your own manifest", "Those of its owner"),
    "phases": ("HF_Lung_V1: Hsu et al., PLOS ONE, 2021", "Reported both as CC BY 4.0 and as CC BY-NC 4.0"),
    "hearts": ("HLS-CMDS: Torabi et al., doi:10.1109/IEEEDATA.2025.3566012", "CC BY 4.0, by the mirror used"),
    "noises": (
        "Noise: Common Voice, covid19-cough, ESC-10, Speech Commands, freedesktop sounds, RespiraWorks",
        "In that order: CC0; CC0; CC BY 3.0; CC BY 4.0; GPL-2+ and CC BY-SA; Apache-2.0. "
        "Those of Common Voice and Speech Commands were not re-read",
    ),
}


def _data_rows(corpus: Corpus) -> list[str]:
    amounts = {}
    for name in sorted({recording.dataset for recording in corpus.recordings}):
        subjects = [recording.subject for recording in corpus.recordings if recording.dataset == name]
        amounts[name] = f"{len(subjects):,} recordings of {len(set(subjects))} subjects"
    clips = {
        "phases": corpus.phases + corpus.labelled_phases,
        "hearts": [clip for clip in corpus.hearts if clip.kind == MANIKIN],
        "circor": [clip for clip in corpus.hearts if clip.kind != MANIKIN],
        "noises": [clip for clip in corpus.noises if clip.kind != ROOM],
        "rooms": [clip for clip in corpus.noises if clip.kind == ROOM],
    }
    amounts |= {name: f"{len(group):,} clips" for name, group in clips.items() if group}
    return [f"| {_CREDITS[name][0]} | {amount} | {_CREDITS[name][1]} |" for name, amount in amounts.items()]


def model_card(model: Model, corpus: Corpus, recipe: Recipe) -> str:
    heads = [
        "| `{}` | {} | {} | {:.3f} | {:.3f} | {:.1%} |".format(
            head,
            *class_counts(corpus.recordings, head),
            model.borderline_from[head],
            threshold,
            getattr(recipe.thresholds, head).specificity,
        )
        for head, threshold in model.thresholds.items()
    ]
    nmf, borrowed = recipe.dictionary, borrowed_parts(corpus, recipe)
    lines = [
        f"# Model {model.name}",
        "",
        f"Not a medical device. {DISCLAIMER}",
        "",
        "## Limits",
        "",
        *(f"- {limit}" for limit in model.limits),
        "",
        "## Heads",
        "",
        "| Head | Subjects with | Subjects without | Borderline from | Threshold | Specificity aimed at |",
        "|---|---|---|---|---|---|",
        *heads,
        "",
        "The thresholds are fitted to adults, if there are five of each class. "
        "Subjects are counted as they are split: two who may be one person count once. "
        "`screener evaluate` measures a recipe on a set of data; "
        "`docs/accuracy.md` has the shipped model's figures.",
        "",
        "## Data",
        "",
        "The labels are the work of each set's authors. The model holds fitted numbers, and no audio.",
        "",
        "| Source | Amount | Terms |",
        "|---|---|---|",
        *_data_rows(corpus),
        "",
        "## Recipe",
        "",
        f"`{recipe.name}`, seed {recipe.seed}: {nmf.lung_atoms} lung, {nmf.heart_atoms} heart and "
        f"{nmf.noise_atoms} noise atoms, divergence `{nmf.divergence}`, l2 {nmf.l2}. "
        "A third of the sources of noise and heart sounds were kept for testing. "
        "Altered copies of the recordings, some with synthetic sounds mixed in, augment them.",
        *[f"From the shipped model, under the terms on its card: the {', the '.join(borrowed)}."]
        * bool(borrowed),
    ]
    if corpus.labelled_phases:
        lines.append("HF_Lung's labels of crackles and wheeze are its authors', as transcribed by a model.")
    return "\n".join(lines) + "\n"
