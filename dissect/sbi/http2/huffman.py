"""HPACK's Huffman code (RFC 7541 section 5.2), decoded a byte at a time.

A *state* is an inner node of the code tree. The table of what each byte does in each state has
65,536 cells, of which a capture uses few, so a cell is worked out when it is first needed.
"""

from typing import Final

from hpack.huffman_constants import REQUEST_CODES, REQUEST_CODES_LENGTH

_END_OF_STRING: Final = 256
_MAX_PADDING: Final = 7
_HEAD: Final = 24
"""Bytes that paths and Locations share before their ids begin."""
_SHORTEST_TOKEN: Final = 200
_LONGEST_TOKEN: Final = 2000
_MOST_HEADS: Final = 512


class HpackError(Exception):
    """The bytes are not a header block."""


def _build_tree() -> list[list[int]]:
    """Each inner node's two children: another node's index, or the complement of a symbol."""
    tree = [[0, 0]]
    for symbol, (code, length) in enumerate(zip(REQUEST_CODES, REQUEST_CODES_LENGTH, strict=True)):
        node = 0
        for shift in range(length - 1, 0, -1):
            bit = code >> shift & 1
            if not tree[node][bit]:
                tree[node][bit] = len(tree)
                tree.append([0, 0])
            node = tree[node][bit]
        tree[node][code & 1] = ~symbol
    return tree


def _padding_states() -> frozenset[int]:
    nodes = [0]
    for _ in range(_MAX_PADDING):
        nodes.append(_TREE[nodes[-1]][1])
    return frozenset(nodes)


_TREE: Final = _build_tree()
_FINAL_STATES: Final = _padding_states()
# A cell has four bytes: the next state, how many symbols end in this byte plus one, and these.
_CELLS: Final = bytearray(len(_TREE) << 10)
_HEADS: Final[dict[bytes, tuple[str, int]]] = {}


def _fill(state: int, byte: int) -> None:
    node, symbols = state, b""
    for shift in range(7, -1, -1):
        node = _TREE[node][byte >> shift & 1]
        if node < 0:
            if ~node == _END_OF_STRING:
                raise HpackError("a string holds the end-of-string code")
            node, symbols = 0, symbols + bytes((~node,))
    cell = state << 10 | byte << 2
    _CELLS[cell : cell + 2 + len(symbols)] = bytes((node, len(symbols) + 1)) + symbols


def decode_huffman(data: bytes) -> str:
    """The string, with each octet as the character of the same number."""
    size = len(data)
    if size < _HEAD:
        text, state = _decode_from(0, data, 0)
    else:
        # An access token is sent again and again, and is too long for the sender's table.
        head = data if _SHORTEST_TOKEN <= size <= _LONGEST_TOKEN else data[:_HEAD]
        known = _HEADS.get(head)
        if known is None:
            if len(_HEADS) >= _MOST_HEADS:
                _HEADS.clear()
            known = _HEADS[head] = _decode_from(0, head, 0)
        rest, state = _decode_from(known[1], data, len(head))
        text = known[0] + rest
    if state not in _FINAL_STATES:
        raise HpackError("a string is wrongly padded")
    return text


def _decode_from(state: int, data: bytes, start: int) -> tuple[str, int]:
    cells = _CELLS
    text = bytearray(2 * (len(data) - start))
    size = 0
    for at in range(start, len(data)):
        cell = state << 10 | data[at] << 2
        count = cells[cell + 1]
        if not count:
            _fill(state, data[at])
            count = cells[cell + 1]
        state = cells[cell]
        text[size] = cells[cell + 2]
        if count > 2:
            text[size + 1] = cells[cell + 3]
        size += count - 1
    return bytes(text)[:size].decode("latin-1"), state
