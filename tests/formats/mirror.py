"""A stand-in for PhysioNet on loopback."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

from apneaviewer.formats.wfdb.physionet_catalog import DATABASES
from tests.formats.made import SCORINGS, edf_bytes, wfdb_marks


class Mirror:
    def __init__(self):
        self.files, self.requests = {}, []
        self.cut, self.stalled = None, None
        """The ending of the file whose transfer breaks off, or hangs, halfway."""
        self.released = Event()
        for database in DATABASES:
            files = {}
            for record in database.records:
                contents = {
                    ".rec": edf_bytes(records=360), "_respevt.txt": SCORINGS["ucddb"].encode(), "_stage.txt": b"0\n3\n",
                    ".hea": f"{record} 1 10 600\n{record}.dat 16 1 16 0 0 0 0 Resp N\n".encode(), ".dat": bytes(1200),
                    ".apn": wfdb_marks((0, 8, "")), ".st": wfdb_marks((1, 22, "2 OA")),
                }  # fmt: skip
                files |= {record + ending: contents[ending] for ending in database.endings}
            lines = (f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items())
            files["SHA256SUMS.txt"] = "".join(lines).encode()
            self.files |= {f"/files/{database.name}/1.0.0/{name}": content for name, content in files.items()}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror = self.server.mirror
        mirror.requests.append(self.path)
        if (content := mirror.files.get(self.path)) is None:
            self.send_error(404)
            return
        with suppress(ConnectionError):
            self.send_response(200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content[: len(content) // 2])
            if mirror.stalled and self.path.endswith(mirror.stalled):
                mirror.released.wait(30)
            if not (mirror.cut and self.path.endswith(mirror.cut)):
                self.wfile.write(content[len(content) // 2 :])

    def log_message(self, *_):
        pass


@contextmanager
def serving(monkeypatch) -> Iterator[Mirror]:
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.mirror = Mirror()
        monkeypatch.setenv("APNEAVIEWER_PHYSIONET_URL", f"http://127.0.0.1:{server.server_port}/files/")
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.mirror
        finally:
            server.mirror.released.set()
            server.shutdown()
