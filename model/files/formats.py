"""The table of file formats: how each is recognised, and what to do with one that is not read."""

import io
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass

from ..support.errors import InputError
from .source import Location, plain_name
from .text import peek_text

__all__ = ["FORMATS", "Format", "identify", "is_table"]


@dataclass(frozen=True)
class Format:
    description: str
    suffixes: str = ""
    magic: bytes | None = None
    """A pattern for the first bytes."""
    opening: Callable[[str], object] | None = None
    """A test of the first lines of text, without their comments."""
    cure: str | None = None
    """What to do with such a file where it is not read, with {} for what was wanted from it."""

    def refusal(self, wanted: str, cure: str) -> InputError:
        cure = self.cure.format(wanted) if self.cure else cure
        return InputError(f"this is {self.description}, from which no {wanted} is read; {cure}")


def _starts(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern).match


def _has_line(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern, re.MULTILINE).search


# Two numbers, which are not 0 and 1 as a dense matrix's would be.
_SIZES = r"(?![01]\s+[01]\s)\d+[ \t]+\d+\n"
_HAS_PAULIS = _has_line(r"""^[-+\["' ]*[IXYZ_]([-+\]"', \t]*[IXYZ_])+[\]"', ]*$|^[-+]?([XYZ]\d+[ *]?){2,}$""")
_HAS_NUMBERS = _has_line(r"""^[-+\["' ]*\d""")


def _opens_weight_lists(text: str) -> bool:
    lists = [line.split() for line in itertools.islice(text.splitlines(), 1, 5)]
    return bool(re.match(_SIZES + r"\d", text)) and all(words[0] == str(len(words) - 1) for words in lists)


def _opens_paulis(text: str) -> bool:
    return bool(_HAS_PAULIS(text)) and not _HAS_NUMBERS(text)


_RESAVE = "load it in the program that wrote it, and save the {} as .npy or CSV"
_UNPACK = "unpack it first; only gzip is read as it is"

# The first whose content matches wins. The suffix decides only where no content does.
FORMATS = {
    "npy": Format("a NumPy array", ".npy", rb"\x93(NUMPY|N?U?M?P?$)"),
    "spreadsheet": Format(
        "a spreadsheet or other office file",
        magic=rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}(\[Content_Types\]|_rels/|docProps/|xl/|mimetype)",
        cure="save the {} as CSV",
    ),
    "npz": Format("a NumPy archive", ".npz", rb"PK\x03\x04|PK\x05\x06"),
    "hdf5": Format("an HDF5 file", ".h5 .hdf5 .nc .nc4", rb"\x89HDF\r\n|MATLAB 7\.\d MAT-file"),
    "mat": Format("a MATLAB file", magic=rb"MATLAB 5\.0"),
    "mat4": Format(
        "a MATLAB version 4 file",
        magic=rb"[\x00-\x34]\x00{3}.{3}\x00.{3}\x00[\x00\x01]\x00{3}[\x02-\x40]\x00{3}[A-Za-z]\w*\x00",
        cure="save it with -v7",
    ),
    "octave": Format(
        "Octave's text for several or sparse variables",
        magic=rb"# Created by Octave.*(# name:.*# name:|# type: sparse)",
        cure="save it with -v7",
    ),
    "netcdf3": Format("a netCDF-3 file", magic=rb"CDF[\x01\x02\x05]", cure="convert it with nccopy -k nc4"),
    "pickle": Format(
        "a pickle",
        ".pkl .pickle .joblib .sobj",
        rb"\x80(\x02|\x03)[\]c}(]|\x80[\x04\x05]\x95",
        cure="loading one can run code, so save the {} with numpy.save instead",
    ),
    "parquet": Format("a Parquet table", magic=rb"PAR1\x15", cure=_RESAVE),
    "arrow": Format("an Arrow or Feather table", magic=rb"ARROW1\x00|FEA1", cure=_RESAVE),
    "sqlite": Format("an SQLite database", magic=rb"SQLite format 3", cure=_RESAVE),
    "tdms": Format("a LabVIEW TDMS file", magic=rb"TDSm", cure=_RESAVE),
    "image": Format(
        "an image or a PDF",
        magic=rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]|GIF8[79]a|II\*\x00|MM\x00\*|%PDF-",
        cure="give the numbers that it shows",
    ),
    "tar": Format("a tar archive", magic=rb".{257}ustar", cure=_UNPACK),
    "compressed": Format(
        "a bzip2, xz, Zstandard, 7-Zip or RAR archive",
        magic=rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a",
        cure=_UNPACK,
    ),
    "lfs": Format("a Git LFS pointer", magic=rb"version \S+git-lfs", cure="fetch the file with git lfs pull"),
    "markup": Format(
        "a web page or other XML",
        opening=_starts(r"(?i)<(!doctype|html|\?xml|svg)"),
        cure="download the raw file",
    ),
    "mtx": Format("a Matrix Market file", ".mtx", opening=_has_line(r"(?i)^%+\s*MatrixMarket\b")),
    "dem": Format(
        "a detector error model",
        ".dem",
        opening=_has_line(r"^(error(\[.*\])?\([-+.\de]+\) +[DL]\d|detector(\(.*\))? D\d)"),
    ),
    "stim": Format(
        "a stim circuit",
        ".stim",
        opening=_has_line(r"^(QUBIT_COORDS\(|DETECTOR\b.*rec\[|TICK$|REPEAT \d+ \{)"),
    ),
    "dets": Format(
        "stim's shots", ".dets", opening=_starts(r"shot(\s[DLM]\d+\s(?!.*\n[-+\d])|\nshot\s|\n$)")
    ),
    "json": Format("JSON", ".json .jsonl", opening=_starts(r'\{\s*"|\[\s*\{')),
    "paulis": Format("a list of Pauli strings", opening=_opens_paulis),
    "weight-lists": Format("a matrix's lists of indices", opening=_opens_weight_lists),
    "alist": Format("an alist", ".alist", opening=_starts(_SIZES + r"\d+[ \t]+\d+\n")),
    "qc": Format("a quasi-cyclic base matrix", ".qc"),
    **{name: Format("stim's shots", f".{name}") for name in ("01", "b8", "r8", "ptb64", "hits")},
    "text": Format("a table of numbers"),
}


def identify(stream: io.BufferedReader, location: Location) -> str:
    """Return the name of a file's format in FORMATS, without consuming any of it."""
    head, suffix = stream.peek(), plain_name(location).suffix.lower()
    lines = (line.partition("#")[0].strip() for line in peek_text(stream).splitlines())
    text = "".join(f"{line}\n" for line in lines if line)
    for name, known in FORMATS.items():
        if (known.magic and re.match(known.magic, head, re.DOTALL)) or (
            known.opening and known.opening(text)
        ):
            return name
    return next((name for name, known in FORMATS.items() if suffix in known.suffixes.split()), "text")


def is_table(file_format: str, stream: io.BufferedReader) -> bool:
    """Tell whether a file can be rows of numbers, as whole numbers in pairs and JSON's lists also can."""
    if file_format == "json":
        return "{" not in peek_text(stream)
    return file_format in ("text", "01", "alist", "weight-lists")
