"""HPACK's Huffman code (RFC 7541 section 5.2), decoded a byte at a time.

A *state* is an inner node of the code tree. The table of what each byte does in each state has
65,536 cells, of which a capture uses few, so a cell is worked out when it is first needed.
"""

from typing import Final

from hpack.huffman_constants import REQUEST_CODES, REQUEST_CODES_LENGTH

_END_OF_STRING: Final = 256
_MAX_PADDING: Final = 7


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
    return frozenset(node << 8 for node in nodes)


_TREE: Final = _build_tree()
_FINAL_STATES: Final = _padding_states()
_CELLS: Final[list[tuple[int, str] | None]] = [None] * (len(_TREE) << 8)


def _fill(index: int) -> tuple[int, str]:
    node, text = index >> 8, ""
    for shift in range(7, -1, -1):
        node = _TREE[node][index >> shift & 1]
        if node < 0:
            if ~node == _END_OF_STRING:
                raise HpackError("a string holds the end-of-string code")
            node, text = 0, text + chr(~node)
    cell = _CELLS[index] = (node << 8, text)
    return cell


def decode_huffman(data: bytes) -> str:
    """The string, with each octet as the character of the same number."""
    cells = _CELLS
    state, text = 0, ""
    for byte in data:
        state, piece = cells[state + byte] or _fill(state + byte)
        text += piece
    if state not in _FINAL_STATES:
        raise HpackError("a string is wrongly padded")
    return text
