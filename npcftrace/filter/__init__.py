"""Display filters in Wireshark's syntax. A filter is parsed into tests, and never run as code."""
