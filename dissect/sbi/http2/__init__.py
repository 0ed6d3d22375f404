"""A passive HTTP/2 decoder that can start anywhere in a connection and survives holes."""
