"""How much input is accepted. A day of the majors is 0.7 MB in 10,500 rows; a year is 175 MB in 2.6 million."""

from core.errors import InputError

MEGABYTE = 2**20
MAX_FILE_BYTES = 500 * MEGABYTE  # one file as it lies on disk, is uploaded or comes out of an archive
MAX_UNPACKED_BYTES = 2000 * MEGABYTE  # all that comes out of one archive or workbook
MAX_EXPANSION = 100  # of an archive that gives more than MAX_SMALL_BYTES; prices pack about ten to one
MAX_SMALL_BYTES = 200 * MEGABYTE
MAX_IMPORT_BYTES = 4000 * MEGABYTE  # all the files read together, which are in memory at once
MAX_FILES = 50_000  # read together, counting those inside archives
MAX_NESTING = 4  # archives inside archives
MAX_ROWS = 5_000_000  # of one table
MAX_COLUMNS = 2_000  # each pair's Bloomberg tickers, with bid and ask for 20 tenors, need 200
MAX_CELLS = 150_000_000  # rows times the widest row
MAX_TYPED_BYTES = 50 * MEGABYTE  # a file of OTC vols, forwards or rates, which are read cell by cell


def megabytes(size_bytes: int) -> str:
    return f"{size_bytes / MEGABYTE:,.0f} MB"


def most_unpacked_bytes(packed_bytes: int) -> int:
    return min(max(MAX_EXPANSION * packed_bytes, MAX_SMALL_BYTES), MAX_UNPACKED_BYTES)


def check_size(name: str, size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise InputError(f"{name}: the file is larger than {megabytes(limit_bytes)}. Split it by date or by currency.")


def check_shape(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name}: the table has more than {MAX_ROWS:,} rows. Split it by date or by currency.")
    if columns > MAX_COLUMNS:
        raise InputError(f"{name}: a row has more than {MAX_COLUMNS:,} cells. Keep only the columns that are needed.")
    if rows * columns > MAX_CELLS:
        raise InputError(f"{name}: the table has more than {MAX_CELLS:,} cells. Keep only the columns that are needed.")
