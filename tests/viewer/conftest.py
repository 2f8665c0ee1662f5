"""A browser, and a console in this process that shows made-up scenes of a made-up studio."""

from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect, sync_playwright

from hullcap.lab import simulator
from hullcap.protocol.codec import encode
from hullcap.protocol.errors import NoAnswer
from hullcap.protocol.messages import EXTREMITIES, JOINTS, Person, Pose, Scene, Silhouette, Skeletons, Status
from hullcap.server.runs.downloads import TakeDownloads
from hullcap.viewer.history import History
from hullcap.viewer.routes import Routes
from hullcap.viewer.web import serving
from hullcap.workers.scene import viewpoint_of
from support import free_endpoint, tool

PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    """Not for the session: while Playwright runs, no other test could start an event loop."""
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-background-networking"]
        with closing(playwright.chromium.launch(executable_path=tool("chromium"), args=flags)) as browser:
            yield browser


@pytest.fixture
def page(browser):
    """Any error in the page fails the test, except for a request that was refused or unanswered."""
    errors = []
    with closing(browser.new_page(viewport={"width": 1000, "height": 620})) as page:
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        yield page
    assert not [error for error in errors if not error.startswith("Failed to load resource") or "404" in error]


class Console:
    def __init__(self):
        self.port = int(free_endpoint().rpartition(":")[2])
        self.status, self.requests = Status(1.0, 5.0, 0.0, {}, {}), []
        self._open = ExitStack()

    def start(self, with_studio=True):
        self.history = History()
        self.downloads = self._open.enter_context(closing(TakeDownloads()))
        routes = Routes(self.history, self._ask if with_studio else None, self.downloads)
        self.address = self._open.enter_context(serving(routes, self.port))
        self.token = self.address.partition("#")[2]

    def stop(self):
        self._open.close()

    def _ask(self, request):
        self.requests.append(request)
        if not self.status:
            raise NoAnswer("no studio answers")
        return self.status

    @staticmethod
    def person(id, body, **fields):
        joints, extremities = (
            {name: tuple(body.points[name].tolist()) for name in names} for names in (JOINTS, EXTREMITIES)
        )
        return Person(
            **{"id": id, "valid": True, "confidence": 0.9, "extremities": extremities, "joints": joints} | fields
        )

    @staticmethod
    def scene(frame, cameras, people=(), live=False, left_out=None, corrections=None):
        used = [camera for camera in cameras if camera.name not in (left_out or {})]
        names, time = [camera.name for camera in used], frame / simulator.FPS
        seen = [Silhouette(camera.name, time, 1.0, camera.size, (8, 8, 8, 2), b"\xff\x0f") for camera in cameras]
        views = [view for view in seen if view.camera in names]
        pose = Pose(frame, time, 5.0, names, list(people), corrections=corrections)
        skeletons = Skeletons(frame, time, 0.0, 0.0, names, 0.02, [], views, left_out or {})
        skeletons.left_out_views = [view for view in seen if view.camera not in names]
        return encode(Scene(pose, skeletons, [viewpoint_of(camera, None) for camera in cameras], b"", live))


@pytest.fixture
def console():
    console = Console()
    yield console
    console.stop()
