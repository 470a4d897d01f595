"""Why sound was not scored, and what to do about it."""

from enum import Enum

from screener.core.results import Quality


class Problem(Enum):
    """A member's name in lower case is its public `reason_code`, so names never change.

    Each integrity.Fault has a member of the same name.
    """

    WARMING_UP = Quality.WARMING_UP, "Listening. Hold the chest piece still and keep breathing deeply."
    TOO_SHORT = Quality.WARMING_UP, "Too short to judge. Record at least 8 seconds of deep breathing."
    ZEROS = (
        Quality.SILENT,
        "The input is all zeros, which usually means that microphone permission is missing. "
        "Allow microphone access, and check that the input is not muted.",
    )
    FAINT = Quality.SILENT, "Almost no sound arrives. Switch the stethoscope on and raise the input volume."
    CLIPPING = Quality.CLIPPING, "The sound is clipped, which mimics crackles. Lower the input volume."
    GAP = Quality.DROPOUT, "Audio is missing or damaged. Check the cable or wireless link, and record again."
    SPLICE = (
        Quality.DROPOUT,
        "The sound jumps, as at a cut or a loose plug. Check the cable; use unedited audio.",
    )
    NOISE = (
        Quality.NOISY,
        "Noise covers the breathing. Stop talking, quieten the room and hold the chest piece still.",
    )
    HISS = (
        Quality.NOISY,
        "Steady noise covers the breathing. Move away from machines and press the chest piece on bare skin.",
    )
    TONE = (
        Quality.NOISY,
        "A hum or tone covers the breathing. Move away from chargers and alarms, and check the cable.",
    )
    NO_BREATHING = (
        Quality.NO_BREATHING,
        "No breathing heard. Press the chest piece on bare skin and breathe deeply through the mouth.",
    )
    HEART = (
        Quality.NO_BREATHING,
        "Mostly heartbeats are heard. Move the chest piece to the back, and breathe deeply.",
    )
    HANDLING = (
        Quality.NOISY,
        "Rubbing or knocks cover the breathing. Hold the chest piece still on bare skin, clear of clothes.",
    )
    MASKED_BY_NOISE = (
        Quality.NOISY,
        "Background noise could hide crackles. Quieten the room, press the chest piece on bare skin "
        "and breathe deeply.",
    )
    MASKED_BY_HUM = (
        Quality.NOISY,
        "Electrical hum could hide crackles. Unplug the charger, and move the cable away from mains leads.",
    )
    COARSE_SAMPLES = (
        Quality.NOISY,
        "The samples are too coarse to hold faint crackles. Raise the input volume, and record in 16 bits.",
    )
    PROCESSED = (
        Quality.NOISY,
        "Compression or noise suppression has altered the sound, and could hide crackles. "
        "Switch it off, and record as WAV or FLAC.",
    )
    NARROW_BAND = (
        Quality.NOISY,
        "Part of the pitch range of crackles is filtered out. Use the stethoscope's lung or wide setting, "
        "and no telephone or headset link.",
    )
    HIGH_TONE = (
        Quality.NOISY,
        "A tone is too high to judge, and could be stridor. If breathing is noisy or hard, get help now. "
        "If not, move away from alarms.",
    )
    UNCLEAR = (
        Quality.NOISY,
        "The sound cannot be judged, and the cause is not known. Hold the chest piece still on bare skin "
        "in a quiet room, and breathe deeply.",
    )
    WRONG_RATE = (
        Quality.DROPOUT,
        "The samples do not arrive at the rate of --rate, which shifts every pitch. "
        "Correct --rate or the board's timing.",
    )
    WRONG_FORMAT = (
        Quality.DROPOUT,
        "The stream is not laid out as its options say. Check --encoding, --channels and the board.",
    )

    def __init__(self, quality: Quality, reason: str) -> None:
        self.quality = quality
        self.reason = reason

    @property
    def code(self) -> str:
        return self.name.lower()
