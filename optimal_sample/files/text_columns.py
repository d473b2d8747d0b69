"""A CSV's columns of labels, exactly as written, with no Python string made for each row.

pandas 3.1 turns categories into numbers, which merges the ids 1.1 and 1.10, and its plain text is slow.
"""

import csv
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.arrays import Indices
from .row_shapes import WIDE, blocks

Words = NDArray[np.uint64]  # Eight bytes of each cell.
LONGEST = 64  # Bytes in a cell.
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def text_columns(
    data: bytes, start: int, delimiter: str, width: int, positions: Sequence[int]
) -> dict[int, pd.Categorical] | None:
    """None unless every line is a full row, with no separator in quotes and no long label."""
    if width > WIDE or start >= len(data):
        return None
    pieces: dict[int, list[list[Words]]] = {position: [] for position in positions}
    for block in blocks(data, start):
        padded = b"".join((b"\n", block, b"" if block[-1] == ord("\n") else b"\n", bytes(LONGEST)))
        edges = _edges(padded, delimiter, width)
        if edges is None:
            return None
        for position, found in pieces.items():
            starts = edges[position:-1:width] + 1
            lengths = edges[position + 1 :: width] - starts
            if lengths.max() > LONGEST:
                return None
            found.append(_words(padded, starts, lengths))
    columns = {}
    for position in positions:
        if (column := _categories(_joined(pieces.pop(position)))) is None:
            return None
        columns[position] = column
    return columns


def as_categories(codes: Indices, texts: Sequence[str]) -> pd.Categorical:
    """Equal texts share a category, and an empty one has none."""
    merged, distinct = pd.factorize(np.array([text or None for text in texts], object))
    if len(distinct) < len(texts):
        codes = np.append(merged, -1)[codes]
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object), validate=False)


def _edges(block: bytes, delimiter: str, width: int) -> Indices | None:
    """The separators and line ends, of which the block starts with one."""
    characters = np.frombuffer(block, np.uint8)
    found = characters == ord("\n")
    rows = np.count_nonzero(found) - 1
    found |= characters == ord(delimiter)
    edges = np.flatnonzero(found)
    if len(edges) != rows * width + 1 or (characters[edges[::width]] != ord("\n")).any():
        return None
    if b'"' in block and np.logical_xor.accumulate(characters == ord('"'))[edges].any():
        return None
    return edges


def _words(block: bytes, starts: Indices, lengths: Indices) -> list[Words]:
    at_each_byte: Words = np.ndarray(len(block) - 7, "<u8", block, strides=(1,))
    return [
        at_each_byte[offset:][starts] & _FIRST_BYTES.take(lengths - offset, mode="clip")
        for offset in range(0, lengths.max() or 1, 8)
    ]


def _joined(pieces: list[list[Words]]) -> list[Words]:
    return [
        np.concatenate([piece[i] if i < len(piece) else np.zeros_like(piece[0]) for piece in pieces])
        for i in range(max(map(len, pieces)))
    ]


def _categories(words: list[Words]) -> pd.Categorical | None:
    """None if two different cells have one hash."""
    hashes = words[0] * _MIXER
    for word in words[1:]:
        hashes ^= hashes >> np.uint64(32)
        hashes += word
        hashes *= _MIXER
    codes, distinct = pd.factorize(hashes, size_hint=2**16)
    examples = np.empty((len(words), len(distinct)), "<u8")
    for example, word in zip(examples, words, strict=True):
        example[codes] = word
        if len(words) > 1 and (example[codes] != word).any():
            return None
    cells = np.ascontiguousarray(examples.T).view(f"S{8 * len(words)}").ravel().tolist()
    joined = b"\n".join(cells).decode().replace("\r", "")
    texts = joined.split("\n")
    if '"' in joined:
        texts = ["".join(row) for row in csv.reader(texts, delimiter="\0", skipinitialspace=True)]
    return as_categories(codes, texts)
