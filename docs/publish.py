"""Writes measured figures into a page: COMMAND | python docs/publish.py PAGE NAME

They replace what stands between the page's `<!-- NAME -->` and `<!-- end -->`.
"""

import sys
from pathlib import Path

DOCS = Path(__file__).parent


def table(headings, rows):
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headings, ["---"] * len(headings), *rows))


def publish(page, name, figures):
    opening, closing = f"<!-- {name} -->\n", "<!-- end -->"
    before, found, rest = page.read_text("utf-8").partition(opening)
    if not found or closing not in rest:
        sys.exit(f"{page} has no place for figures called {name}. Add {opening.strip()} and {closing}.")
    if not figures.strip():
        sys.exit(f"No figures were given, so {page} is unchanged.")
    page.write_text(f"{before}{opening}\n{figures.strip()}\n\n{rest[rest.index(closing) :]}", "utf-8")


if __name__ == "__main__":
    publish(Path(sys.argv[1]), sys.argv[2], sys.stdin.read())
