"""What the shape of a header block says about table entries that were never seen.

Nothing here puts a field among a message's certain headers. It only fills in `TableEntry` objects,
marked as guessed unless the protocol leaves no choice.
"""

from typing import Final

from dissect.sbi.http2.header_table import STATIC_NAMES, Block, HeaderTable
from dissect.sbi.messages import TableEntry, UnknownField

_REQUIRED: Final = (":method", ":scheme", ":path")
REQUEST_PSEUDO: Final = frozenset((*_REQUIRED, ":authority", ":protocol"))
# The orders in which common clients send them: Go; curl and nghttp2; others.
_PSEUDO_ORDERS: Final = (
    (":authority", ":method", ":path", ":scheme"),
    (":method", ":path", ":scheme", ":authority"),
    (":method", ":scheme", ":authority", ":path"),
)
_REMEMBERED: Final = 256
_MAX_SHIFT: Final = 48
_MAX_FIELDS: Final = 64

_Guess = tuple[str | None, str | None]
_NO_GUESS: Final[_Guess] = (None, None)


class Inference:
    """Follows one direction's header table."""

    def __init__(self, table: HeaderTable, requests: bool) -> None:
        self._table = table
        self._requests = requests
        self.examples: dict[int, Block] = {}
        """A recent block for each number of fields."""
        self._shapes: list[list[str | None]] = []
        self._former: list[_Guess] = []
        """The table before the last hole, newest entry first."""
        self._shift = 0
        """How many entries that hole most likely added."""

    def forget(self) -> None:
        """Give up the table's positions, and keep its contents as material for guesses."""
        newest = self._table.added - 1
        self._former = [self._best_guess(newest - age) for age in range(_REMEMBERED)]
        self._shapes = [_names(block.in_order()) for block in self.examples.values()]
        self._shift = 0
        self._table.forget()

    def _best_guess(self, number: int) -> _Guess:
        field = self._table.entry(number)
        if field is None:
            return self._shifted(number, self._shift)
        if field.unknown is None:
            return field.name, field.value
        entry, literal = field.unknown
        return entry.name, entry.value if literal is None else literal

    def _shifted(self, number: int, shift: int) -> _Guess:
        age = -1 - number - shift
        return self._former[age] if 0 <= age < len(self._former) else _NO_GUESS

    def learn(self, block: Block, may_be_trailers: bool) -> None:
        """Study a block that refers to some unseen entry for the first time."""
        if len(block.headers) + len(block.unknown) > _MAX_FIELDS:
            return
        fields = block.in_order()
        if self._former and not may_be_trailers:
            self._realign(fields)
        if self._requests:
            _name_request_fields(fields, certain=not block.fault)
        elif fields and isinstance(fields[0], UnknownField):
            _name(fields[0].entry, ":status", guessed=may_be_trailers)

    def _realign(self, fields: list[str | UnknownField]) -> None:
        """Find the shift that makes most sense of the block, and guess the entries from it."""
        if len(self._table.unseen) > _REMEMBERED:
            return
        numbers = {
            field.unknown.entry: number
            for number, field in self._table.unseen.items()
            if field.unknown is not None
        }
        scores = [self._score(fields, numbers, shift) for shift in range(_MAX_SHIFT)]
        top = max(scores)
        tied = [shift for shift, score in enumerate(scores) if score == top]
        moved = self._shift not in tied
        if moved:
            self._shift = tied[0]
        for entry, number in numbers.items():
            if entry.name is None or (moved and entry.guessed):
                name, value = self._shifted(number, self._shift)
                rivals = (self._shifted(number, shift) for shift in tied)
                disputed = any(rival[0] == name and rival[1] != value for rival in rivals)
                entry.name, entry.value = name, None if disputed else value
                entry.guessed = name is not None

    def _score(
        self, fields: list[str | UnknownField], numbers: dict[TableEntry, int], shift: int
    ) -> int:
        """0 if the shift makes nonsense of the block, 2 if it gives a shape seen before, else 1."""
        names: list[str | None] = []
        explained = False
        for field in fields:
            if isinstance(field, str):
                names.append(field)
                continue
            name = self._shifted(numbers.get(field.entry, 0), shift)[0]
            if field.literal is not None and name in STATIC_NAMES:
                return 0  # an encoder takes such a name from the static table
            explained = explained or name is not None
            names.append(name)
        if not _is_plausible(names, self._requests):
            return 0
        return 2 if explained and any(_fits(names, shape) for shape in self._shapes) else 1


def _is_plausible(names: list[str | None], request: bool) -> bool:
    """Whether a message could start with these fields (RFC 9113 section 8.3). None is any name."""
    known = [name for name in names if name is not None]
    pseudo = [name for name in known if name.startswith(":")]
    if len(set(known)) < len(known) or known[: len(pseudo)] != pseudo:
        return False
    if not request:
        return bool(names) and names[0] in (None, ":status") and ":status" not in names[1:]
    missing = sum(name not in pseudo for name in _REQUIRED)
    return REQUEST_PSEUDO.issuperset(pseudo) and missing <= _leading(names).count(None)


def _leading(names: list[str | None]) -> list[str | None]:
    """The fields that may be pseudo-headers: those before the first that is surely not."""
    for place, name in enumerate(names):
        if name is not None and not name.startswith(":"):
            return names[:place]
    return names


def _fits(names: list[str | None], shape: list[str | None] | tuple[str, ...]) -> bool:
    return len(names) == len(shape) and all(
        name is None or other is None or name == other
        for name, other in zip(names, shape, strict=True)
    )


def _names(fields: list[str | UnknownField]) -> list[str | None]:
    return [field if isinstance(field, str) else field.entry.name for field in fields]


def _name_request_fields(fields: list[str | UnknownField], certain: bool) -> None:
    leading = _leading([field if isinstance(field, str) else None for field in fields])
    candidates = [field for field in fields[: len(leading)] if isinstance(field, UnknownField)]
    missing = [name for name in _REQUIRED if name not in leading]
    if certain and len(missing) == len(candidates) == 1:
        _name(candidates[0].entry, missing[0], guessed=False)
        return
    names = _names(fields[:4])
    orders = [order for order in _PSEUDO_ORDERS if _fits(names, order)]
    if len(orders) == 1:
        for field, name in zip(fields, orders[0], strict=False):
            if isinstance(field, UnknownField):
                _name(field.entry, name, guessed=True)


def _name(entry: TableEntry, name: str, guessed: bool) -> None:
    if entry.name is None or (entry.guessed and entry.name != name and not guessed):
        entry.name, entry.value, entry.guessed = name, None, guessed
