"""What stands between a browser and the explorer, on loopback: a tunnel, or a reverse proxy."""

import re
import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress


@contextmanager
def forwarding(far_port, prefix=None):
    """A port that leads to `far_port()`. With a `prefix`, it strips that and rewrites Host too."""

    def rewritten(data):
        if prefix is None or not data.startswith(b"GET "):
            return data
        assert data.startswith(f"GET {prefix}/".encode()), data[:80]
        data = data.replace(prefix.encode(), b"", 1)
        return re.sub(rb"Host: [^\r]*", f"Host: 127.0.0.1:{far_port()}".encode(), data, count=1)

    relayed = []

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            near, port = self.request, far_port()
            relayed.append(near)
            with socket.create_connection(("127.0.0.1", port)) as far, suppress(ConnectionError):
                while True:
                    ready = select.select([near, far], [], [])[0][0]
                    if not (data := ready.recv(2**16)):
                        return
                    far.sendall(rewritten(data)) if ready is near else near.sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
            for connection in relayed:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)
