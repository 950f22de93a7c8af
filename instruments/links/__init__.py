"""Getting bytes to a device and the right bytes back: ports, framing, retries, late replies."""
