"""Lines of text, in the encodings and line endings that editors and spreadsheets write."""

import codecs
import io
import re
from collections.abc import Iterator

from ..support.errors import InputError
from ..support.limits import MAX_LINE_LENGTH

__all__ = [
    "CHUNK_BYTES",
    "content_lines",
    "integer_lines",
    "peek_text",
    "read_line_chunks",
    "read_lines",
    "read_text",
]

CHUNK_BYTES = 1 << 20

_ENCODING_BYTES = 4
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKED_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_INTEGER = re.compile(r"-?\d{1,30}")
_TYPOGRAPHY = {"\ufeff": "", "\u200b": "", "\x1a": "", "\u00a0": " ", "\u2212": "-"}


def read_line_chunks(stream: io.BufferedReader) -> Iterator[list[tuple[int, str]]]:
    """Yield (line number, line) pairs, in lists of as many as have arrived, so a pipe is never waited on."""
    data = stream.read1(CHUNK_BYTES)
    if len(data) < _ENCODING_BYTES:
        data += stream.read(_ENCODING_BYTES - len(data))
    decoder = _decoder_for(data)
    number, partial = 1, ""
    while True:
        text = _tidy(decoder.decode(data, final=not data))
        if "\0" in text:
            raise InputError(
                "the file is binary, in a format that is not recognised; save it as .npy or as text, "
                "or for stim's b8, r8 or ptb64 give `input_format`"
            )
        *lines, partial = (partial + text).split("\n")
        if len(partial) > MAX_LINE_LENGTH:
            raise InputError(
                f"line {number} is over the limit of {MAX_LINE_LENGTH:,} characters; break it up"
            )
        if not data:
            yield list(enumerate([*lines, partial] if partial else lines, number))
            return
        yield list(enumerate(lines, number))
        number += len(lines)
        data = stream.read1(CHUNK_BYTES)


def read_lines(stream: io.BufferedReader) -> Iterator[tuple[int, str]]:
    """Yield each line with its number."""
    for chunk in read_line_chunks(stream):
        yield from chunk


def content_lines(stream: io.BufferedReader) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line that holds more than a comment."""
    for number, line in read_lines(stream):
        if words := line.partition("#")[0].partition("%")[0].split():
            yield number, words


def integer_lines(stream: io.BufferedReader, least: int = 0) -> Iterator[tuple[int, list[int]]]:
    """Yield the number and the integers of each line that holds more than a comment."""
    for number, words in content_lines(stream):
        for word in words:
            if not _INTEGER.fullmatch(word) or int(word) < least:
                raise InputError(
                    f"line {number}: {word[:30]!r} is not a whole number of {least} or more; "
                    "correct it, or start a comment with #"
                )
        yield number, [int(word) for word in words]


def read_text(stream: io.BufferedReader) -> str:
    return "\n".join(line for _, line in read_lines(stream))


def peek_text(stream: io.BufferedReader) -> str:
    """Return the start of the text without consuming it."""
    head = stream.peek()
    return _tidy(_decoder_for(head).decode(head))


def _decoder_for(head: bytes) -> io.IncrementalNewlineDecoder:
    # Numbers are ASCII in every legacy code page, so bytes that are not UTF-8 can only spoil a title.
    return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(_encoding(head))("replace"), True)


def _encoding(head: bytes) -> str:
    for encoding in _MARKED_ENCODINGS:
        if head.startswith("\ufeff".encode(encoding)):
            return encoding
    # Without a mark, UTF-16 shows in the zero that goes with each ASCII character.
    zeros = [byte == 0 for byte in head[:_ENCODING_BYTES]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"


def _tidy(text: str) -> str:
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain)
    return text
