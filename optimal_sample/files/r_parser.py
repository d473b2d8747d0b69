"""rdata's parser, taught to step over what it does not know: a file has no index by which to skip it."""

import io
from typing import Any

import numpy as np
from rdata import parser
from rdata.parser import RData, RObject, RObjectInfo, RObjectType
from rdata.parser._xdr import ParserXDR

# From R's serialize.c.
_PAIR, _WEAK_REFERENCE, _RAW, _PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 2, 23, 24, 247, 248, 250, 252
_IN_BYTECODE = {2, 6, 21, 239, 240, 243, 244}  # These have no flags of their own there.
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_BINARY = b"X\n"


def parse(data: bytes, *, is_workspace: bool) -> RData:
    body = data[len(b"RDX3\n") :] if is_workspace else data
    if not body.startswith(_BINARY):
        return parser.parse_data(data, extension=".rda" if is_workspace else ".rds")
    known = {**parser.DEFAULT_ALTREP_MAP, b"deferred_string": _numbers_as_text}
    reader = _Parser(memoryview(body)[len(_BINARY) :], expand_altrep=True, altrep_constructor_dict=known)
    parsed = reader.parse_all()
    reader.check_complete()
    return parsed


def _object(kind: RObjectType = RObjectType.NILVALUE, value: object = None) -> RObject:
    return RObject(RObjectInfo(kind, False, False, False, 0, 0), value, None, None, None)


def _numbers_as_text(state: RObject) -> tuple[RObjectInfo, list[RObject]]:
    """What as.character gives. rdata's own version fails on a missing value."""
    numbers = np.ma.masked_invalid(state.value[0].value).tolist()
    texts = [None if each is None else f"{each:.15g}".encode() for each in numbers]
    return _object(RObjectType.STR).info, [_object(RObjectType.CHAR, text) for text in texts]


class _Parser(ParserXDR):
    def parse_int(self) -> int:
        if len(found := self.file.read(4)) < 4:
            raise EOFError("it ends early")
        return int.from_bytes(found, signed=True)

    def _next_flags(self) -> int:
        flags = self.parse_int()
        self.file.seek(-4, io.SEEK_CUR)
        return flags

    def parse_R_object(
        self,
        reference_list: list[RObject] | None = None,
        bytecode_rep_list: list[RObject | None] | None = None,
        info_int: int | None = None,
    ) -> RObject:
        seen = [] if reference_list is None else reference_list
        kind = None if info_int in _IN_BYTECODE else self._next_flags() & 0xFF
        if kind == _PAIR:
            return self._pairs(seen)
        if kind in (_WEAK_REFERENCE, _RAW, _PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND):
            return self._skipped(kind, seen)
        # Each piece of bytecode numbers its own repeated parts.
        repeated = bytecode_rep_list if kind is None else None
        return super().parse_R_object(seen, repeated, info_int if kind is None else None)

    def _pairs(self, seen: list[RObject]) -> RObject:
        """In a loop, since a workspace of many objects would exhaust Python's stack."""
        pairs = []
        while self._next_flags() & 0xFF == _PAIR:
            flags, pair = self.parse_int(), _object(RObjectType.LIST)
            pair.attributes = self.parse_R_object(seen) if flags & _HAS_ATTRIBUTES else None
            pair.tag = self.parse_R_object(seen) if flags & _HAS_TAG else None
            pair.value = self.parse_R_object(seen)
            pairs.append(pair)
        rest = self.parse_R_object(seen)
        for pair in reversed(pairs):
            pair.value, rest = (pair.value, rest), pair
        return rest

    def _skipped(self, kind: int, seen: list[RObject]) -> RObject:
        flags, nothing = self.parse_int(), _object()
        if kind == _RAW:
            self.file.read(self.parse_int())
        if kind in (_PERSISTENT, _PACKAGE):
            self.parse_int()
            self._parse_vector_value(seen)
        if kind in (_WEAK_REFERENCE, _PERSISTENT, _PACKAGE):
            seen.append(nothing)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(seen)
        return nothing

    def expand_altrep_to_object(self, info: RObject, state: RObject) -> tuple[RObjectInfo, Any]:
        try:
            return super().expand_altrep_to_object(info, state)
        except KeyError:  # A package's own way of storing a vector.
            return _object().info, None
