"""A loopback stand-in for Overpass, Nominatim and a mirror of extracts."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote_plus

import shapely


def reply(body, status=200, missing_bytes=0, delay=0, headers=None):
    return (
        body if isinstance(body, bytes) else json.dumps(body).encode(),
        status,
        missing_bytes,
        delay,
        headers or {},
    )


def result(geometry, name="Testville, Testland", tag="boundary=administrative", importance=0.5):
    """Return one of Nominatim's results."""
    middle = shapely.geometry.shape(geometry).centroid
    return dict(zip(("class", "type"), tag.split("="), strict=True)) | {
        "display_name": name,
        "name": name.split(",")[0],
        "geojson": geometry,
        "importance": importance,
        "lat": str(middle.y),
        "lon": str(middle.x),
    }


def place(geometry):
    return reply([result(geometry)])


class StandIn:
    """Answers a path that ends in a key of `replies` with its replies in turn; the last repeats.

    A reply may be a function of the query.
    """

    def __init__(self):
        self.replies, self.requests = {}, []
        self.at_once = self.most_at_once = 0
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                stand_in.answer(self)

            do_POST = do_HEAD = do_GET

            def log_message(self, *_):
                pass

        self.http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.http.server_port}"

    def answer(self, request):
        path = request.path.partition("?")[0]
        query = request.rfile.read(int(request.headers.get("Content-Length", 0))).decode()
        self.requests.append((path, unquote_plus(query), request.headers["User-Agent"]))
        queue = next(
            (own for end, own in self.replies.items() if path.endswith(end)), [reply(b"", 404)]
        )
        answer = queue.pop(0) if len(queue) > 1 else queue[0]
        self.last = request
        body, status, missing_bytes, delay, headers = answer(query) if callable(answer) else answer
        self.at_once += 1
        self.most_at_once = max(self.most_at_once, self.at_once)
        time.sleep(delay)
        self.at_once -= 1
        try:
            request.send_response(status)
            request.send_header("Content-Length", str(len(body) + missing_bytes))
            for header in headers.items():
                request.send_header(*header)
            request.end_headers()
            request.wfile.write(body * (request.command != "HEAD"))
        except ConnectionError:
            pass  # the client gave up waiting

    def settings(self, folder):
        return {
            "overpass_url": self.url,
            "nominatim_url": self.url,
            "extract_mirror_url": self.url,
            "download_folder": str(folder / "downloads"),
            "download_timeout_seconds": 20,
            "download_retry_seconds": 0.4,
        }

    def __enter__(self):
        threading.Thread(target=self.http.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.http.shutdown()
        self.http.server_close()
