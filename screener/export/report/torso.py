"""The map of the back that the page and the PDF share. It is seen from behind, so left is on the left."""

from screener.exam.sites import Site

WIDTH, HEIGHT, SITE_RADIUS = 200, 250, 13
DESCRIPTION = "The back, with the result at each site"
OUTLINE = (
    '<path fill="#f4f4f4" stroke="#555555" stroke-width="1.5" d="M86 46C72 34 76 6 100 6s28 28 14 40'
    "c0 14 14 16 42 24 18 5 24 18 26 34l6 76h-20l-8-66c-6 36-12 62-8 116H48c4-54-2-80-8-116l-8 66H12l6-76"
    'c2-16 8-29 26-34 28-8 42-10 42-24z"/>'
    '<path fill="none" stroke="#bbbbbb" stroke-width="1.5" '
    'd="M100 58v168M44 86l22 4-4 58zM156 86l-22 4 4 58z"/>'
)
LABELS = {"Left": (28, 48), "Right": (172, 48), "Seen from behind": (100, 242)}
_FROM_SPINE_AND_TOP = {"upper": (19, 90), "mid": (21, 134), "base": (28, 184)}
_FILLS = {
    "findings": "#f59e6b",
    "unconfirmed": "#fde7d4",
    "borderline": "#fde7d4",
    "usual": "#fde7d4",
    "inconclusive": "#cfe1f5",
}


def position(site: Site) -> tuple[int, int]:
    across, down = _FROM_SPINE_AND_TOP[site.level]
    return WIDTH // 2 + (-across if site.side == "left" else across), down


def fill(status_code: str) -> str:
    return _FILLS.get(status_code, "#ffffff")
