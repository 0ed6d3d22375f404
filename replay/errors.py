"""Failures that end a command. Each message is one line for the user."""


class ReplayError(Exception):
    """An input or an option cannot be used."""


class Unreachable(ReplayError):
    """No HTTP/2 connection could be made."""
