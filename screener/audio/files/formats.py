"""Tells a file's format by its first bytes, and says what to do about one that cannot be decoded."""

import re
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Container:
    """A file format, by the name of its FFmpeg demuxer. One with none is left to libsndfile."""

    demuxer: str | None
    marker: bytes  # four fixed bytes of its signature, which are quick to search for
    marker_offset: int
    signature: bytes  # a regular expression, long enough not to match inside sound by chance


_ASF_GUID = bytes.fromhex("3026b2758e66cf11a6d900aa0062ce6c")
_IRCAM_FIELDS = rb"(\0..[\x44-\x48][^\0]\0\0\0|[\x44-\x48]..\0\0\0\0[^\0]).{4}\0{16}"  # rate and channels
WAV = Container("wav", b"WAVE", 8, rb"(RIFF|RIFX|RF64)....WAVE")
AIFF = Container("aiff", b"FORM", 0, rb"FORM....AIF[FC]")
AU_BIG = Container("au", b".snd", 0, rb"\.snd\0.{7}\0\0\0[\x01-\x1b]\0...\0\0\0[^\0]")
AU_LITTLE = Container(None, b"dns.", 0, rb"dns\....\0.{4}[\x01-\x1b]\0\0\0...\0[^\0]\0\0\0")
FLAC = Container("flac", b"fLaC", 0, rb"fLaC[\0\x80]\0\0\x22")
CAF = Container("caf", b"caff", 0, rb"caff\0\x01\0\0desc")
WAVE64 = Container("w64", b"riff", 0, rb"riff\x2e\x91\xcf\x11")
OGG = Container("ogg", b"OggS", 0, rb"OggS\0\x02\0{8}")
MP4 = Container("mov", b"ftyp", 4, rb"\0\0\0.ftyp(?!hei[cx]|[am][vis][if][f1s]|crx )")  # not pictures
MATROSKA = Container("matroska", b"\x1a\x45\xdf\xa3", 0, rb"\x1a\x45\xdf\xa3.{1,48}(webm|matroska)")
ASF = Container("asf", _ASF_GUID[:4], 0, re.escape(_ASF_GUID))
AVI = Container("avi", b"AVI ", 8, rb"RIFF....AVI LIST")
# HTK, Akai MPC and old QuickTime have no signature: joined after another file, they are unknown bytes.
CONTAINERS = (
    WAV, AIFF, AU_BIG, AU_LITTLE, FLAC, CAF, WAVE64, OGG, MP4, MATROSKA, ASF, AVI,
    Container("amr", b"#!AM", 0, rb"#!AMR(-WB)?\n"),
    Container(None, b"NIST", 0, rb"NIST_1A\n"),
    Container(None, b"Crea", 0, rb"Creative Voice File\x1a"),
    Container(None, b"FORM", 0, rb"FORM....(8SVX|16SV)"),
    Container(None, b"2BIT", 0, rb"2BIT.{8}(\0\0|\xff\xff)\0[\x08\x10]"),  # AVR
    Container(None, b" paf", 0, rb" paf\0{9}...\0\0\0[\0-\x02]"),
    Container(None, b"fap ", 0, rb"fap \0{4}\x01\0{3}"),
    Container(None, b"PVF1", 0, rb"PVF1\n\d+ \d+ "),
    Container(None, b"ALaw", 0, rb"ALawSoundFile"),
    Container(None, b"Exte", 0, rb"Extended Instrument: "),
    Container(None, b"MATL", 0, rb"MATLAB 5.0 MAT-file, written by libsndfile"),
    Container(None, b"samp", 20, rb".{12}\0{4}(\x0b\0\0\0|\0\0\0\x0b)samplerate\0"),  # MATLAB 4
    Container(None, b"\xf0\x7e\0\1", 0, rb"\xf0\x7e\0\x01[\0-\x7f]{16}\xf7\xf0\x7e"),  # MIDI sample dump
    *(
        Container(None, b"\x64\xa3%c\0" % machine, 0, rb"\x64\xa3%c\0%s" % (machine, _IRCAM_FIELDS))
        for machine in range(1, 5)
    ),
)  # fmt: skip
SIGNATURE_BYTES = 64

_OLD_QUICKTIME_BOXES = (b"moov", b"mdat", b"wide")
_PLAYLISTS = (b"#EXTM3U", b"[playlist]", b"ffconcat")
_MAKERS_ENDINGS = (".zsa", ".lsa")
_MPEG_STARTS = (b"ID3", *(bytes([0xFF, second]) for second in b"\xe2\xe3\xf1\xf2\xf3\xf9\xfa\xfb"))

# Only for picking files out of a folder: a file is decoded by its content. Formats that cannot be
# decoded are listed too, so that a recording is reported and not passed over in silence.
AUDIO_ENDINGS = frozenset(
    (".wav", ".wave", ".w64", ".rf64", ".flac", ".ogg", ".oga", ".opus", ".mp2", ".mp3", ".aif", ".aiff",
     ".aifc", ".au", ".caf", ".m4a", ".m4b", ".mp4", ".mov", ".qta", ".3gp", ".3ga", ".aac", ".amr", ".awb",
     ".wma", ".webm", ".weba", ".mka", ".wv", ".ape", *_MAKERS_ENDINGS)
)  # fmt: skip


def container_of(start: bytes) -> Container | None:
    """The format that these first SIGNATURE_BYTES announce. MP3 and AAC have no container."""
    marked = (kind for kind in CONTAINERS if start.startswith(kind.marker, kind.marker_offset))
    return next((kind for kind in marked if re.match(kind.signature, start, re.DOTALL)), None)


def likely_container(start: bytes) -> Container | None:
    """Also knows old QuickTime, whose start is too weak a sign to search for."""
    return container_of(start) or (MP4 if start[4:8] in _OLD_QUICKTIME_BOXES else None)


def starts_like_audio(start: bytes) -> bool:
    return container_of(start) is not None or start.startswith(_MPEG_STARTS)


def why_undecodable(path: Path, start: bytes) -> str:
    """The cause and the remedy, given the first SIGNATURE_BYTES of the file."""
    if container_of(start) is MP4:
        return (
            "this M4A or MP4 file is damaged, or was not copied or recorded to its end. "
            "Share it again from the app that made it."
        )
    if starts_like_audio(start):
        return "the file is damaged, or its codec is unusual. Copy it again, or export it as plain WAV."
    if start.removeprefix(b"\xef\xbb\xbf").startswith(_PLAYLISTS):
        return "this is a playlist, which holds no sound. Name the recordings themselves."
    if path.suffix.lower() in _MAKERS_ENDINGS:
        return (
            "this is a stethoscope maker's own format. "
            "Open it in the stethoscope maker's program and export it as WAV."
        )
    return (
        "this is not WAV, FLAC, MP3, M4A or any other audio that Screener reads. "
        "If it is a recording, export it as WAV from the program that made it."
    )
