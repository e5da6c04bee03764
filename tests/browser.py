"""Headless Chromium, showing a page from a loopback server. It can reach no other host."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
LEAFLET = Path(__file__).parents[1] / "build" / "node_modules" / "leaflet" / "dist"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def serving(folder):
    handler = partial(QuietHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def show(html, folder, *flags):
    """Open a page with Leaflet from npm, and return what Chromium prints."""
    shutil.copytree(LEAFLET, folder / "leaflet", dirs_exist_ok=True)
    local = re.sub(r'https://[^"]*/leaflet@[^/]*/dist/', "leaflet/", html)
    (folder / "index.html").write_text(local, "utf-8")
    command = [
        CHROMIUM,
        "--headless",
        *["--no-sandbox"] * (os.geteuid() == 0),  # Chromium will not start as root with one
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--no-proxy-server",  # a proxy would resolve names in its place
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-gpu",
        f"--user-data-dir={folder / 'profile'}",
        "--window-size=1280,800",
        "--virtual-time-budget=5000",
        *flags,
    ]
    with serving(folder) as address:
        done = subprocess.run(
            [*command, address], capture_output=True, encoding="utf-8", timeout=180, check=True
        )
    return done.stdout
