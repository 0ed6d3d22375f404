"""SUPIs as users type them."""

from collections.abc import Iterable


def normal_supis(terms: Iterable[str]) -> frozenset[str]:
    """Each may be several with commas, and an IMSI may lack its `imsi-`."""
    names = filter(None, (part.strip() for joined in terms for part in joined.split(",")))
    return frozenset(f"imsi-{name}" if name.isdecimal() else name for name in names)
