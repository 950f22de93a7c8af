"""HTTP over one of the lab's lines, so that it takes lab time and suffers the wire's faults."""

import httpx

from sim.emulators.fusion import split_message
from sim.line import Connection, Line

_LONGEST_WAIT_S = 60.0


class LineTransport(httpx.BaseTransport):
    def __init__(self, line: Line) -> None:
        self._line = line

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        try:
            connection = self._line.open()
        except OSError as error:
            raise httpx.ConnectError(str(error), request=request) from error
        try:
            message = self._exchange(connection, request)
        except OSError as error:
            raise httpx.ReadError(str(error), request=request) from error
        finally:
            connection.close()
        head, _, body = message.partition(b"\r\n\r\n")
        status, *fields = head.decode("latin-1").split("\r\n")
        headers = [(name, value) for name, _, value in (f.partition(": ") for f in fields)]
        return httpx.Response(int(status.split()[1]), headers=headers, content=body)

    def _exchange(self, connection: Connection, request: httpx.Request) -> bytes:
        body = request.read()
        head = f"{request.method} {request.url.raw_path.decode()} HTTP/1.1\r\n"
        connection.write(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body)
        timeout_s = request.extensions.get("timeout", {}).get("read")
        received = b""
        while not (split := split_message(received)):
            data = connection.read(_LONGEST_WAIT_S if timeout_s is None else timeout_s)
            if not data:
                raise httpx.ReadTimeout("timed out", request=request)
            received += data
        return split[0]
