"""The names that a live run uses in place of the recorded ones."""

import re
from typing import Any

from replay.http2.origin import path_of, split_api_root
from replay.pointers import rebuilt

# The maps of a policy decision whose keys the PCF makes up, with the attribute that repeats the
# key in each entry, and the attributes that refer to an entry (TS 29.512 5.6.2).
MADE_UP_KEYS = {
    "pccRules": ("pccRuleId", "pccRuleIds refPccRuleIds"),
    "sessRules": ("sessRuleId", "ruleIds"),
    "qosDecs": ("qosId", "refQosData refAltQosParams altQosParamId"),
    "chgDecs": ("chgId", "refChgData refChgN3gData"),
    "traffContDecs": ("tcId", "refTcData"),
    "umDecs": ("umId", "refUmData refUmN3gData refUmIds"),
    "qosMonDecs": ("qmId", "refQosMon"),
    "conds": ("condId", "refCondData"),
}
_MAP_OF = {
    attribute: name
    for name, (own, references) in MADE_UP_KEYS.items()
    for attribute in (own, *references.split())
}
_ID_SEGMENT = 4  # /api/version/collection/id
# It holds a URI by the text of TS 29.534, and a plain id by its name. PCFs send either.
_CONTEXT_ID, _CONTEXT_API = "appAmContextId", "npcf-am-policyauthorization"
_MAY_CHANGE = re.compile(rb'Uri"|://|/npcf-|' + _CONTEXT_ID.encode())
OUR_CALLBACK = re.compile(r"/callback-([0-9]{1,12})(.*)")
"""The path of a URI of our listener: its number, and then the recorded path."""


class Aliases:
    """From recorded to live, for one flow."""

    __slots__ = ("callbacks", "ids", "keys", "root")

    def __init__(self, ids: dict[tuple[str, str], str] | None = None) -> None:
        self.ids = {} if ids is None else ids
        """Association ids, by API name and recorded id. The flows of a story share it."""
        self.callbacks: dict[str, str] = {}
        self.keys: dict[tuple[str, str], str] = {}
        """The ids of rules and decisions, by the name of their map and the recorded id."""
        self.root: str | None = None
        """The apiRoot that the URI of an association gets when it is rewritten."""

    def key(self, attribute: str, recorded: str) -> str:
        """The live id of the rule, decision or context that an attribute refers to."""
        if attribute == _CONTEXT_ID:
            return self.ids.get((_CONTEXT_API, recorded), recorded)
        return self.keys.get((_MAP_OF.get(attribute, ""), recorded), recorded)

    def same_uri(self, recorded: str, live: str) -> bool:
        """Whether two absolute URIs name the same thing on their own hosts."""
        # The PCF passes an AF's callback on to the SMF, so it can turn up in another flow.
        if (found := OUR_CALLBACK.search(live)) and found[2] == path_of(recorded).partition("?")[0]:
            return True
        ours, theirs = _segments(recorded), _segments(live)
        if _is_association(ours) and len(theirs) > _ID_SEGMENT:
            # An id that this run never learned cannot be held against the peer.
            ours[_ID_SEGMENT] = self.ids.get((ours[1], ours[_ID_SEGMENT]), theirs[_ID_SEGMENT])
        return ours == theirs

    def uri(self, recorded: str) -> str:
        segments = _segments(recorded)
        if not _is_association(segments):
            return recorded
        live = self.ids.get((segments[1], segments[_ID_SEGMENT]))
        if live is None:
            return recorded
        root = recorded.removesuffix("/".join(segments))
        segments[_ID_SEGMENT] = live
        # A relative URI is a fault of the recording, and is played as it was.
        return ((self.root or root) if root else "") + "/".join(segments)

    def may_change(self, text: bytes) -> bool:
        """Whether `apply` has anything to do in a body with this JSON text."""
        return bool(self.keys) or _MAY_CHANGE.search(text) is not None

    def apply(self, body: Any) -> Any:
        """A recorded body as the live peer must get it."""
        return rebuilt(body, self._leaf, self._map_key if self.keys else None)

    def _leaf(self, name: str, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if value in self.callbacks and (name.endswith("Uri") or "://" in value):
            return self.callbacks[value]
        return self.uri(value) if "/npcf-" in value else self.key(name, value)

    def _map_key(self, name: str, key: str) -> str:
        return self.keys.get((name, key), key)

    def inverse(self, root: str | None) -> "Aliases":
        """From live back to recorded."""
        back = Aliases({(api, live): recorded for (api, recorded), live in self.ids.items()})
        back.callbacks = {live: recorded for recorded, live in self.callbacks.items()}
        back.keys = {(name, live): recorded for (name, recorded), live in self.keys.items()}
        back.root = root
        return back


def _segments(uri: str) -> list[str]:
    return split_api_root(path_of(uri))[1].split("/")


def _is_association(segments: list[str]) -> bool:
    return len(segments) > _ID_SEGMENT and segments[1].startswith("npcf-")
