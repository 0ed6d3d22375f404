"""Identifiers in the form in which two of them can be compared."""

from typing import Any


def slice_name(snssai: Any) -> str | None:
    """As TS 29.571 5.4.4.2 writes it in a map key. FFFFFF means that there is no SD."""
    if type(snssai) is not dict or "sst" not in snssai:
        return None
    differentiator = str(snssai.get("sd", "ffffff")).lower()
    return f"{snssai['sst']}-{differentiator}".removesuffix("-ffffff")


def network_identifier(dnn: str) -> str:
    """A DNN without its operator identifier."""
    return dnn.lower().partition(".mnc")[0]
