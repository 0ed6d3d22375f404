"""The forms in which results are written. Each is a `Reporter`, loaded only when it is chosen."""
