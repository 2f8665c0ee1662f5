"""`hullcap models fetch`. It is always given --from, and the only server is this file's own, on loopback."""

import os
import shutil
import threading
import time
import zipfile
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from hullcap.capture.network import fetching
from hullcap.capture.network.files import DETECTOR, FILES, LANDMARKER
from hullcap.config.errors import InputError
from support import assert_refused, free_endpoint, hullcap, posix_only


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "new" / "modèles"


def fetch(source, cache):
    return hullcap("models", "fetch", "--from", source, env=os.environ | {"HULLCAP_MODELS": str(cache)})


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.glob("*")}


class Mirror(BaseHTTPRequestHandler):
    """The first part of a path says how it is to misbehave over the second file."""

    def do_GET(self):
        _, fault, name = self.path.split("/")
        self.server.asked.append(name)
        data, fault = (self.server.models / name).read_bytes(), fault if name == LANDMARKER.name else "none"
        with suppress(OSError):
            if fault == "missing":
                return self.send_error(404)
            if fault == "garbled":
                return self.wfile.write(b"SSH-2.0\r\n")
            self.send_response(302 if fault in ("moved", "circle") else 200)
            self.send_header("Location", f"/none/{name}" if fault == "moved" else self.path)
            if fault == "cut":
                self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            while fault in ("endless", "drip", "silent") and not self.server.over.is_set():
                self.wfile.write({"endless": data, "drip": b"x", "silent": b""}[fault])
                time.sleep(0.02)
            self.wfile.write({"cut": data[:1000], "portal": b"<html>", "flipped": data[::-1]}.get(fault, data))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(models):
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.models, server.asked, server.over = models, [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.over.set()
        server.shutdown()


def test_it_downloads_repairs_and_leaves_good_files_alone(mirror, models, cache):
    result = fetch(f"{mirror.url}/moved/", cache)
    assert result.returncode == 0 and str(cache) in result.stdout and contents(cache) == contents(models), result.stderr
    before = (cache / DETECTOR.name).stat()
    (cache / LANDMARKER.name).write_bytes(bytes(LANDMARKER.size))
    mirror.asked.clear()
    result = fetch(f"{mirror.url}/none", cache)
    assert "again, since its SHA-256 is wrong" in result.stderr and contents(cache) == contents(models)
    after = (cache / DETECTOR.name).stat()
    assert mirror.asked == [LANDMARKER.name] and (after.st_ino, after.st_mtime_ns) == (
        before.st_ino,
        before.st_mtime_ns,
    )


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("missing", "404"),
        ("garbled", "not HTTP"),
        ("circle", "302"),
        ("cut", "closed after 1,000 bytes"),
        ("portal", "it has 6 of its"),
        ("flipped", "SHA-256"),
        ("endless", "more than 6,440,512 bytes"),
        ("drip", "more than 1 seconds"),
        ("silent", "silent for 0.5 seconds"),
    ],
)
def test_a_bad_server_is_named_and_nothing_is_written(mirror, cache, monkeypatch, fault, words):
    monkeypatch.setattr(fetching, "SILENCE_S", 0.5 if fault == "silent" else 20)
    monkeypatch.setattr(fetching, "LONGEST_DOWNLOAD_S", 1 if fault == "drip" else 60)
    with pytest.raises(InputError, match=f"^{mirror.url}/{fault}/{LANDMARKER.name}: .*{words}[^\n]*$"):
        fetching.fetch_models(f"{mirror.url}/{fault}", cache, print)
    assert not contents(cache)


def test_googles_addresses_pin_the_files_versions():
    address = fetching.address_of(DETECTOR, None)
    assert address.endswith("/mediapipe-assets/pose_detection.tflite?generation=1678737489600422")


def write_wheel(path, models, files=FILES):
    with zipfile.ZipFile(path, "w") as wheel:
        for file in files:
            wheel.write(models / file.name, f"mediapipe/modules/some/{file.name}")
    return path


def test_it_takes_a_wheel_or_a_folder_and_defaults_to_the_users_cache(models, cache, tmp_path):
    assert fetch(write_wheel(tmp_path / "m.whl", models), cache).returncode == 0 and contents(cache) == contents(models)
    home = {"HULLCAP_MODELS": "", "HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "xdg")}
    assert hullcap("models", "fetch", "--from", cache, env=os.environ | home).returncode == 0
    (default,) = tmp_path.glob("**/hullcap/models")
    assert contents(default) == contents(models)


@posix_only
def test_bad_sources_and_places_are_refused(models, cache, tmp_path):
    whole = write_wheel(tmp_path / "whole.whl", models).read_bytes()
    (tmp_path / "cut.whl").write_bytes(whole[:100_000])
    (tmp_path / "rotten.whl").write_bytes(whole[:5000] + bytes(100) + whole[5100:])
    (wrong := shutil.copytree(models, tmp_path / "wrong")).joinpath(LANDMARKER.name).write_text("version 1")
    (tmp_path / "pipes").mkdir()
    os.mkfifo(tmp_path / "pipes" / DETECTOR.name)
    closed = free_endpoint().replace("tcp", "http")
    for source, words in {
        "": "no such file",
        tmp_path / "absent": "no such file",
        tmp_path: "cannot read this model",
        tmp_path / "pipes": "not a plain file",
        wrong: "it has 9 of its",
        models / DETECTOR.name: "the folder of both models",
        tmp_path / "cut.whl": "not a whole wheel",
        tmp_path / "rotten.whl": "cannot unpack",
        write_wheel(tmp_path / "later.whl", models, [DETECTOR]): f"holds no {LANDMARKER.name}",
        f"file://{models}": "http or https",
        "http://127.0.0.1:port": "not a URL",
        closed.replace("//", "//me:secret@"): "without a user or password",
        f"{closed}/m.whl": "URL of the folder",
        closed: "refused",
    }.items():
        with pytest.raises(InputError, match=words):
            fetching.fetch_models(str(source), cache, print)
    assert not contents(cache)
    assert_refused(fetch(wrong, cache), LANDMARKER.name, "not the model")
    assert_refused(fetch(models, tmp_path / "cut.whl"), "cannot make this folder")
    (cache / DETECTOR.name).mkdir()
    assert_refused(fetch(models, cache), "cannot write this model")
