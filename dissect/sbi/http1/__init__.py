"""HTTP/1.1, read from the sidelines."""
