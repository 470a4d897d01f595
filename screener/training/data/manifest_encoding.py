"""Finds the encoding of a manifest. A code page is believed only on evidence."""

from contextlib import suppress
from itertools import islice
from pathlib import Path

from screener.core.encodings import SAVE_AS_UTF8, WORKBOOK_SIGNATURES, looks_western, unicode_encoding
from screener.core.errors import ScreenerError
from screener.training.data.manifest_cells import file_of
from screener.training.data.manifest_table import ManifestRow, ManifestTable, parse_table
from screener.training.data.manifest_tracks import with_track_rows

MAX_BYTES = 32 << 20
_NAMES_TRIED = 10
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp932",
    "gb18030", "cp949", "cp950", "euc_jp", "koi8_r", "cp866", "cp850", "mac_roman", "mac_cyrillic",
)  # fmt: skip


def read_table(path: Path) -> ManifestTable:
    return with_track_rows(_decoded_table(path))


def _decoded_table(path: Path) -> ManifestTable:
    content = _read(path)
    if encoding := unicode_encoding(content):
        try:
            return parse_table(path, content.decode(encoding))
        except UnicodeDecodeError as error:
            raise ScreenerError(f"{path}: this is not text, or it is damaged. {SAVE_AS_UTF8}") from error
    table = parse_table(path, content.decode("cp1252", "replace"))
    if code_page := _code_page_of_names(path, content, table.rows):
        return parse_table(path, content.decode(code_page))
    # No file name proves a code page, so the known columns must look Western. Central European or Turkish
    # text can pass for that: a subject then keeps one spelling, with the wrong accents.
    for row in table.rows:
        for column, cell in row.cells.items():
            if not looks_western(cell):
                raise row.refusal(
                    f"{column} is in a code page that cannot be told from the file, and would be read as "
                    f"{cell[:40]!r}. {SAVE_AS_UTF8}"
                )
    return table


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as handle:
            content = handle.read(MAX_BYTES + 1)
    except OSError as error:
        raise ScreenerError(
            f"{path}: cannot be read ({error.strerror}). Name the manifest's CSV file."
        ) from error
    if len(content) > MAX_BYTES:
        raise ScreenerError(f"{path}: larger than {MAX_BYTES >> 20} MB. Name the manifest's CSV file.")
    if content.startswith(WORKBOOK_SIGNATURES):
        raise ScreenerError(f"{path}: this is a workbook, not CSV. {SAVE_AS_UTF8}")
    return content


def _code_page_of_names(path: Path, content: bytes, western_rows: list[ManifestRow]) -> str | None:
    """The first code page in which the most file names outside ASCII are those of real files."""
    if all(row.cells["file"].isascii() for row in western_rows):
        return None
    best, most = None, 0
    for code_page in _CODE_PAGES:
        with suppress(UnicodeDecodeError, ScreenerError):
            rows = parse_table(path, content.decode(code_page)).rows
            telling = list(islice((row for row in rows if not row.cells["file"].isascii()), _NAMES_TRIED))
            if (found := sum(map(_names_a_file, telling))) > most:
                best, most = code_page, found
            if most == len(telling) > 0:
                break
    return best


def _names_a_file(row: ManifestRow) -> bool:
    try:
        file_of(row)
    except ScreenerError:
        return False
    return True
