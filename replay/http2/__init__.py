"""An HTTP/2 client and server: a thin asyncio layer over h2 that speaks in `Exchange` objects."""
