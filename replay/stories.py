"""Groups flows by UE, and makes copies of a UE's flows for other subscribers."""

import re
from collections.abc import Iterator, Sequence
from ipaddress import IPv4Address, IPv6Address
from secrets import token_hex

import msgspec

from replay.errors import ReplayError
from replay.flows import Flow
from replay.identities import (
    ADDRESS_ATTRIBUTES,
    DIGITS,
    IPV4,
    IPV6,
    MAC,
    Identity,
    Renaming,
    identities_in,
    identities_of,
    renamed,
)

_STORY = msgspec.json.Decoder(list[Flow])
_KEPT_DIGITS = 6  # of an IMSI, the network's code
_MARK = token_hex(8)  # random, so that no recorded text can pass for a blank
_BLANK = re.compile(f'"{_MARK}([0-9]+)"'.encode())

Story = list[Flow]


def stories(flows: Sequence[Flow]) -> list[Story]:
    """In the order in which they start."""
    by_ue: dict[str | int, Story] = {}
    for number, flow in enumerate(sorted(flows, key=lambda flow: flow.steps[0].at)):
        by_ue.setdefault(flow.ue or number, []).append(flow)
    return list(by_ue.values())


def independent_stories(flows: Sequence[Flow]) -> list[Story]:
    """As `stories`, but UEs that had the same address in turn are one if an AF names it.

    Played side by side, they would leave the PCF to guess whose session the AF means.
    """
    found = stories(flows)
    named = {address for flow in flows if flow.consumer == "AF" for address in _addresses(flow)}
    if not named:
        return found
    leader = list(range(len(found)))

    def root(number: int) -> int:
        while leader[number] != number:
            leader[number] = leader[leader[number]]
            number = leader[number]
        return number

    first_holder: dict[Identity, int] = {}
    for number, story in enumerate(found):
        for address in (address for flow in story for address in _addresses(flow) & named):
            earlier, later = sorted((root(first_holder.setdefault(address, number)), root(number)))
            leader[later] = earlier
    joined: dict[int, Story] = {}
    for number, story in enumerate(found):
        joined.setdefault(root(number), []).extend(story)
    return list(joined.values())


def _addresses(flow: Flow) -> set[Identity]:
    found = identities_in([step.request.body for step in flow.steps])
    return {identity for name, identity in found if name in ADDRESS_ATTRIBUTES}


def in_order(story: Story) -> list[tuple[int, int]]:
    """The place of each step, as flow and step index, in the order of the recording."""
    timed = sorted(
        (step.at, number, index)
        for number, flow in enumerate(story)
        for index, step in enumerate(flow.steps)
    )
    return [(number, index) for _, number, index in timed]


class Template:
    """A story with blanks where its identities stand, so that a copy costs little."""

    def __init__(self, story: Story) -> None:
        self.identities = list(identities_of(story))
        self._blanks: dict[str, int] = {}
        self._strike = Renaming(dict.fromkeys(self.identities, "0::"))
        text = msgspec.json.encode([renamed(flow, self._blank) for flow in story])
        self._pieces = _BLANK.split(text)
        """The number of a blank is at each odd place."""

    def _blank(self, text: str) -> str:
        if self._strike(text) == text:
            return text
        return f"{_MARK}{self._blanks.setdefault(text, len(self._blanks))}"

    def copy(self, names: dict[Identity, str], number: int) -> Story:
        rename, pieces = Renaming(names), self._pieces.copy()
        filled = [msgspec.json.encode(rename(original)) for original in self._blanks]
        pieces[1::2] = [filled[int(blank)] for blank in pieces[1::2]]
        story = _STORY.decode(b"".join(pieces))
        for flow in story if number > 1 else ():
            flow.key = f"{flow.key}#{number}"
        return story


def repeated(originals: list[Story], times: int) -> Iterator[tuple[int, Story]]:
    """Each story with the number of its round. From the second round on, its UE is a new one."""
    yield from ((1, story) for story in originals)
    if times > 1:
        templates = [Template(story) for story in originals]
        fresh = _FreshIdentities({name for template in templates for name in template.identities})
        for number in range(2, times + 1):
            for template in templates:
                names = {identity: fresh.after(identity) for identity in template.identities}
                yield number, template.copy(names, number)


class _FreshIdentities:
    """Counts on from the highest recorded identity, as a lab's subscribers are numbered."""

    def __init__(self, recorded: set[Identity]) -> None:
        self._recorded = recorded
        self._last: dict[tuple[str, str, int], int] = {}
        for identity in recorded:
            series, number = _numbered(identity)
            self._last[series] = max(self._last.get(series, 0), number)
        self._first = dict(self._last)

    def after(self, identity: Identity) -> str:
        series = form, fixed, size = _numbered(identity)[0]
        while True:
            number = self._last[series] = (self._last[series] + 1) % size
            if number == self._first[series]:
                raise ReplayError(f"--repeat has used up the numbers that follow {identity[1]}")
            value = _spelled(form, fixed, size, number)
            if (form, value) not in self._recorded:
                return value


def _numbered(identity: Identity) -> tuple[tuple[str, str, int], int]:
    """An identity's series (form, fixed part, how many there are), and its number in that."""
    form, value = identity
    if form == DIGITS:
        kept = max(min(_KEPT_DIGITS, len(value) - 6), len(value) - 18, 0)
        return (form, value[:kept], 10 ** (len(value) - kept)), int(value[kept:])
    if form == IPV4:
        return (form, "", 1 << 32), int.from_bytes(int(part) % 256 for part in value.split("."))
    if form == IPV6:
        return (form, "", 1 << 64), int(IPv6Address(value)) >> 64
    if form == MAC:
        return (form, "", 1 << 48), int(value.replace("-", ""), 16)
    return (form, value, 1 << 64), 1


def _spelled(form: str, fixed: str, size: int, number: int) -> str:
    if form == DIGITS:
        return fixed + str(size + number)[1:]
    if form == IPV4:
        return str(IPv4Address(number))
    if form == IPV6:
        return str(IPv6Address(number << 64))
    if form == MAC:
        return number.to_bytes(6).hex("-")
    return f"{fixed}.{number}"
