"""The page: a stage in 3D, and a panel with the timeline and each camera's health."""

import html
import math
from collections.abc import Callable
from contextlib import redirect_stdout
from io import StringIO
from typing import Any

import numpy as np
import viser

from ..protocol.messages import Scene
from . import shapes

_HEALTHY, _TROUBLED, _SILENT = (110, 215, 150), (255, 180, 70), (240, 90, 90)
_THUMBNAIL_EVERY = 5  # Frames, while playing.


class Window:
    def __init__(self, port: int) -> None:
        """It listens on loopback only. If the port is taken, it takes the next."""
        with redirect_stdout(StringIO()):
            self._server = viser.ViserServer("127.0.0.1", port, label="hullcap", verbose=False)
        self.address = f"http://127.0.0.1:{self._server.get_port()}"
        gui, stage = self._server.gui, self._server.scene
        gui.configure_theme(dark_mode=True, show_logo=False, show_share_button=False, brand_color=(255, 150, 60))
        stage.set_up_direction("+z")
        self._server.initial_camera.position, self._server.initial_camera.look_at = (3.1, -1.6, 1.7), (0.1, 0.5, 1.15)
        self._server.initial_camera.fov = math.radians(42)
        stage.add_grid(
            "/floor", 16, 16, cell_color=(58, 62, 76), section_color=(84, 92, 116), fade_distance=14, shadow_opacity=0.3
        )
        nothing = np.zeros((0, 3), np.float32)
        self._hull = stage.add_point_cloud("/hull", nothing, (130, 160, 200), point_size=0.004, point_shape="circle")
        self._dots = stage.add_point_cloud("/dots", nothing, (255, 255, 255), point_size=0.03, point_shape="circle")
        no_sticks = np.zeros((1, 2, 3), np.float32)  # Made with one colour for all, they would keep it.
        self._sticks = stage.add_line_segments("/sticks", no_sticks, no_sticks.astype(np.uint8), thickness=0.024)
        triangle = np.eye(3, dtype=np.float32), np.array([[0, 1, 2]])
        self._body = stage.add_mesh_simple("/body", *triangle, color=(205, 212, 228), opacity=0.16, visible=False)
        self._cameras: dict[str, Any] = {}
        self._summary = gui.add_html(_paragraph("Waiting for the server"))
        self.paused = gui.add_checkbox("Pause", False)
        self.slider = gui.add_slider("Frame", 0, 1, 1, 0)
        with gui.add_folder("Show"):
            self._shown = {name: gui.add_checkbox(name, True) for name in ("Hull", "Body", "Skeleton", "Silhouettes")}
        with gui.add_folder("Cameras"):
            self._health = gui.add_html("")

    def on_change(self, scrubbed: Callable[[], None], toggled: Callable[[], None]) -> None:
        self.slider.on_update(lambda event: scrubbed() if event.client else None)
        for box in self._shown.values():
            box.on_update(lambda event: toggled())

    @property
    def watched(self) -> bool:
        return bool(self._server.get_clients())

    def draw(self, scene: Scene, in_full: bool) -> None:
        pose, shown = scene.pose, {name: box.value for name, box in self._shown.items()}
        capsules = np.frombuffer(scene.capsules, "<f4").reshape(-1, 2, 4)
        with self._server.atomic():
            self._hull.visible, self._body.visible = shown["Hull"], shown["Body"] and len(capsules) > 0
            self._sticks.visible = self._dots.visible = shown["Skeleton"]
            self._hull.points = shapes.hull_of(scene.skeletons)
            self._sticks.points, self._sticks.colors = shapes.sticks_of(pose.people)
            self._dots.points, self._dots.colors = shapes.dots_of(pose.people)
            if self._body.visible:
                self._body.vertices, self._body.faces = shapes.mesh_of(capsules)
            people = [f"Person {p.id}: {f'{p.confidence:.0%} sure' if p.valid else p.reason}" for p in pose.people]
            lines = [
                f"Frame {pose.frame}, {pose.time:.2f} s, latency {pose.latency_ms:.0f} ms",
                *(people or ["Nobody"]),
            ]
            self._summary.content = _paragraph(*lines)
            if in_full or pose.frame % _THUMBNAIL_EVERY == 0:
                self._draw_cameras(scene, shown["Silhouettes"])

    def close(self) -> None:
        with redirect_stdout(StringIO()):
            self._server.stop()

    def _draw_cameras(self, scene: Scene, with_pictures: bool) -> None:
        views, rows = {view.camera: view for view in scene.skeletons.views}, []
        for index, camera in enumerate(scene.rig):
            trouble = scene.skeletons.left_out.get(camera.name)
            colour, state = (
                (_HEALTHY, "ok")
                if camera.name in views
                else (_TROUBLED, f"left out: {trouble}")
                if trouble
                else (_SILENT, "silent")
            )
            if camera.name not in self._cameras:
                (x, y, z, w), (width, height), stage = camera.rotation, camera.size, self._server.scene
                optics = (2 * math.atan(height / 2 / camera.matrix[4]), width / height)
                self._cameras[camera.name] = stage.add_camera_frustum(
                    f"/cameras/{index}",
                    *optics,
                    scale=0.3,
                    thickness=0.008,
                    cast_shadow=False,
                    wxyz=(w, x, y, z),
                    position=camera.centre,
                )
                stage.add_label(f"/cameras/{index}/name", camera.name, position=(0, -0.3, 0.3), anchor="bottom-center")
            self._cameras[camera.name].color = colour
            self._cameras[camera.name].image = (
                shapes.thumbnail(views[camera.name]) if with_pictures and camera.name in views else None
            )
            rows.append(
                f'<span style="color: rgb{colour}">&#9679;</span> {html.escape(camera.name)}: {html.escape(state)}'
            )
        self._health.content = _block(rows)


def _block(rows: list[str]) -> str:
    return f'<div style="padding: 0 0.8em 0.6em; font-size: 0.85em; line-height: 1.6">{"<br>".join(rows)}</div>'


def _paragraph(*lines: str) -> str:
    return _block(list(map(html.escape, lines)))
