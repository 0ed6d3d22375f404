"""A passive HPACK decoder (RFC 7541) that does not need the start of the connection.

Entries are numbered as they are added, and an index counts back from the newest. So an entry added
in sight is always found, and one from before has a negative number that never changes. An encoder
never refers to what it has evicted, so eviction needs no mirroring: old entries are dropped only to
save memory.
"""

from sys import intern
from typing import Final

from hpack.table import HeaderTable as _Reference
from mypy_extensions import mypyc_attr

from dissect.sbi.http2.huffman import HpackError, decode_huffman
from dissect.sbi.limits import MAX_HEADER_BLOCK, MAX_HEADER_TABLE
from dissect.sbi.messages import TableEntry, UnknownField

_ENTRY_OVERHEAD: Final = 32
_DEFAULT_SIZE: Final = 4096
_JOINED_SIZE: Final = 16384
_MAX_INDEX: Final = MAX_HEADER_TABLE // _ENTRY_OVERHEAD
_MAX_UNSEEN: Final = 4096
_CACHED_BLOCKS: Final = 64
_CACHED_LENGTH: Final = 256


@mypyc_attr(acyclic=True)
class Field:
    """A table entry: a name and a value, or else what is known of an entry that was never seen."""

    __slots__ = ("name", "unknown", "value")

    def __init__(self, name: str, value: str, unknown: UnknownField | None = None) -> None:
        self.name = name
        self.value = value
        self.unknown = unknown


@mypyc_attr(acyclic=True)
class Block:
    """A decoded header block."""

    __slots__ = ("fault", "headers", "places", "unknown")

    def __init__(self) -> None:
        self.headers: dict[str, str] = {}
        self.unknown: tuple[UnknownField, ...] = ()
        self.places: tuple[int, ...] = ()
        """For each unknown field, how many of `headers` came before it."""
        self.fault = ""
        """Why decoding stopped early."""

    def in_order(self) -> list[str | UnknownField]:
        """The known names and the unknown fields, in wire order."""
        fields: list[str | UnknownField] = list(self.headers)
        for count, place in enumerate(self.places):
            fields.insert(place + count, self.unknown[count])
        return fields


CUT_SHORT: Final = "it ends inside a field"
TOO_LARGE: Final = "it repeats a field too often"

_STATIC: Final = [Field("", "")] + [
    Field(intern(name.decode()), intern(value.decode())) for name, value in _Reference.STATIC_TABLE
]
STATIC_NAMES: Final = frozenset(field.name for field in _STATIC)
_FIRST_DYNAMIC: Final = len(_STATIC)
_RESIZE: Final = -1


def _index_of(first: int) -> int:
    """The index in a field's first byte, negated if more bytes follow."""
    if 0x20 <= first < 0x40:
        return _RESIZE
    mask = 0x7F if first >= 0x80 else 0x3F if first >= 0x40 else 0x0F
    return -mask if first & mask == mask else first & mask


class HeaderTable:
    def __init__(self, from_start: bool) -> None:
        self.whole = from_start
        """Every entry was added in sight."""
        self.unseen: dict[int, Field] = {}
        """The entries from before, by number, as far as they have been referred to."""
        self.met_unseen = False
        """The last block referred to such an entry for the first time."""
        self.cache: dict[bytes, Block] = {}
        """Blocks that were decoded since the table last changed."""
        self._entries: list[Field] = []
        self.added = 0
        """How many entries have been added in sight."""
        self._older = 0
        self._newer_size = 0
        self._keep = _DEFAULT_SIZE if from_start else _JOINED_SIZE

    def decode(self, data: bytes) -> Block:
        block = Block()
        added = self.added
        self.met_unseen = False
        unknown: list[tuple[UnknownField, int]] = []
        try:
            self._read_fields(data, block.headers, unknown)
        except IndexError:
            block.fault = CUT_SHORT
        except HpackError as error:
            block.fault = str(error)
        if unknown:
            block.unknown = tuple([field for field, _ in unknown])
            block.places = tuple([place for _, place in unknown])
        cache = self.cache
        if added != self.added or len(cache) >= _CACHED_BLOCKS:
            cache.clear()
        elif len(data) <= _CACHED_LENGTH and not block.fault:
            cache[data] = block
        return block

    def _read_fields(
        self, data: bytes, headers: dict[str, str], unknowns: list[tuple[UnknownField, int]]
    ) -> None:
        """The hottest loop of the package, hence in one piece."""
        entries = self._entries
        at, size = 0, len(data)
        repeated = 0
        while at < size:
            first = data[at]
            at += 1
            index = _index_of(first)
            if index < 0:
                if index == _RESIZE:
                    at = self._resize(data, at, first & 0x1F)
                    continue
                index, at = _read_integer(data, at, -index)
            if index < _FIRST_DYNAMIC:
                field = _STATIC[index]
            elif index - _FIRST_DYNAMIC < len(entries):
                field = entries[_FIRST_DYNAMIC - 1 - index]
            else:
                field = self._unseen_entry(index - _FIRST_DYNAMIC)
            name, unknown = field.name, field.unknown
            if first > 0x80:
                value = field.value
            elif first == 0x80:
                raise HpackError("it uses index 0")
            else:
                if not index:
                    name, at = _read_string(data, at)
                    name = name.lower()
                value, at = _read_string(data, at)
                if unknown is not None:
                    unknown = UnknownField(unknown.entry, value)
                if first >= 0x40:
                    self._add(Field(name, value, unknown))
            count = len(headers)
            if unknown is not None:
                unknowns.append((unknown, count))
                continue
            headers.setdefault(name, value)
            if len(headers) == count:
                # One byte on the wire can repeat a whole entry, so the copying needs a bound.
                repeated += len(headers[name]) + len(value) + _ENTRY_OVERHEAD
                if repeated > MAX_HEADER_BLOCK:
                    del headers[name]
                    raise HpackError(TOO_LARGE)
                headers[name] += ", " + value

    def _resize(self, data: bytes, at: int, size: int) -> int:
        if size == 0x1F:
            size, at = _read_integer(data, at, size)
        self._keep = min(max(size, self._keep), MAX_HEADER_TABLE)
        return at

    def _add(self, field: Field) -> None:
        self._entries.append(field)
        self.added += 1
        self._newer_size += len(field.name) + len(field.value) + _ENTRY_OVERHEAD
        if self._newer_size > self._keep:
            # The newer entries fill the sender's table, so it has evicted all the older.
            del self._entries[: self._older]
            self._older, self._newer_size = len(self._entries), 0

    def _unseen_entry(self, age: int) -> Field:
        number = self.added - 1 - age
        field = self.unseen.get(number)
        if field is not None:
            return field
        if age > _MAX_INDEX or (self.whole and number < 0):
            raise HpackError("it refers to a table entry that does not exist")
        if number >= 0:
            # The sender's table is larger than was assumed.
            self._keep = min(2 * self._keep, MAX_HEADER_TABLE)
        if len(self.unseen) >= _MAX_UNSEEN:
            self.unseen.clear()
        self.met_unseen = True
        field = self.unseen[number] = Field("", "", UnknownField(TableEntry(), None))
        return field

    def entry(self, number: int) -> Field | None:
        if self.added - number <= len(self._entries):
            return self._entries[number - self.added]
        return self.unseen.get(number)

    def forget(self) -> None:
        """An unknown number of entries were added unseen, so no position is certain any more."""
        self.whole = False
        self.unseen = {}
        self.cache.clear()
        self._entries = []
        self.added = self._older = self._newer_size = 0


def _read_integer(data: bytes, at: int, value: int) -> tuple[int, int]:
    """Finish an integer whose prefix, `value`, was full."""
    shift = 0
    while True:
        byte = data[at]
        at += 1
        value += (byte & 0x7F) << shift
        if byte < 0x80:
            return value, at
        shift += 7
        if shift > 28:
            raise HpackError("an integer is too long")


def _read_string(data: bytes, at: int) -> tuple[str, int]:
    first = data[at]
    at += 1
    length = first & 0x7F
    if length == 0x7F:
        length, at = _read_integer(data, at, length)
    end = at + length
    if end > len(data):
        raise HpackError(CUT_SHORT)
    raw = data[at:end]
    return raw.decode("latin-1") if first < 0x80 else decode_huffman(raw), end
