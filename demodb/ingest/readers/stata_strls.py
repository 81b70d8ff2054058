"""Stata's long strings (strL). A record holds only a reference to one, and records may share it."""

import struct
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from demodb.common.text import decode

# A reference is a variable's number and then an observation's, in 64 bits. These are the first's.
# Some writers of format 119 pack it as in 118, which shows in references that lead nowhere.
VARIABLE_BITS = {117: [32], 118: [16], 119: [24, 16], 120: [16], 121: [24]}
KEY_SHIFT = 24
BINARY = 129


class Strls:
    """Only the strings' places are held in memory. Raises ValueError if the file is damaged."""

    def __init__(self, path: Path, metadata: Mapping[str, Any], encoding: str | None) -> None:
        self._path, self._encoding = path, encoding
        self._little = metadata["byte_order"] == "Little"
        self._packings = VARIABLE_BITS[metadata["version"]]
        observation_form = "I" if metadata["version"] == 117 else "Q"
        self._head = struct.Struct(f"{'<' if self._little else '>'}3sI{observation_form}BI")
        # Reference (0, 0) is the empty string, which is not stored.
        keys, places = array("Q", [0]), array("Q", [0])
        place = metadata["strls_offset"]
        with path.open("rb") as file:
            file.seek(place)
            while (head := file.read(self._head.size)).startswith(b"GSO"):
                _, variable, observation, _, length = self._head.unpack(head)
                keys.append(observation << KEY_SHIFT | variable)
                places.append(place)
                place = file.seek(length, 1)
        if not head.startswith(b"</strls>"):
            raise ValueError(f"its long strings break off at byte {place:,}")
        order = np.argsort(keys, kind="stable")
        self._keys, self._places = np.asarray(keys)[order], np.asarray(places)[order]

    def texts(self, references: NDArray[np.uint64]) -> pa.Array:
        distinct, positions = np.unique(self._find(references), return_inverse=True)
        texts = []
        with self._path.open("rb") as file:
            for place in distinct.tolist():
                file.seek(place)
                *_, kind, length = self._head.unpack(file.read(self._head.size))
                texts.append(self._text(file.read(length), kind) if place else "")
        return pa.array(texts, pa.string()).take(positions)

    def _find(self, references: NDArray[np.uint64]) -> NDArray[np.uint64]:
        while self._packings:
            low_bits = self._packings[0] if self._little else 64 - self._packings[0]
            low, high = references & (2**low_bits - 1), references >> low_bits
            keys = high << KEY_SHIFT | low if self._little else low << KEY_SHIFT | high
            found = np.searchsorted(self._keys, keys, side="right") - 1
            if (self._keys[found] == keys).all():
                return np.asarray(self._places[found])
            self._packings = self._packings[1:]
        raise ValueError("a record refers to a long string that is not there")

    def _text(self, content: bytes, kind: int) -> str:
        if kind != BINARY:
            return decode(content.partition(b"\0")[0], self._encoding).rstrip(" ")
        # Some writers mark plain text as binary. Other bytes are spelled out, to stay distinct.
        text = decode(content, self._encoding)
        return content.hex() if "\0" in text or "\ufffd" in text else text.rstrip(" ")
