"""A camera's MJPEG stream, on loopback."""

import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from threading import Event, Thread

import cv2


@contextmanager
def serving(image_at, frames_a_connection=10**9, fps=25):
    """Yields its URL, and a list with an entry for each connection. `image_at` takes an index."""
    connections, stop, start = [], Event(), time.monotonic()

    class Stream(BaseHTTPRequestHandler):
        def do_GET(self):
            connections.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
            self.end_headers()
            with suppress(OSError):
                for sent in count():
                    if sent == frames_a_connection or stop.wait(1 / fps):
                        return
                    jpeg = cv2.imencode(".jpg", image_at(round((time.monotonic() - start) * fps)))[
                        1
                    ].tobytes()
                    head = "--frame\r\nContent-Type: image/jpeg\r\n"
                    head += f"Content-Length: {len(jpeg)}\r\n\r\n"
                    self.wfile.write(head.encode() + jpeg + b"\r\n")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Stream) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://user:secret@127.0.0.1:{server.server_port}/video.mjpg", connections
        finally:
            stop.set()
            server.shutdown()
