"""The status, as Prometheus metrics."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ...config.errors import InputError
from ...protocol import EndpointError
from ...protocol.messages import CameraHealth, Correction, Status, Storage
from ...protocol.sockets import is_local
from ...system.sockets import port_is_free


class _StatusCollector(Collector):
    def __init__(self, status: Callable[[], Status]) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status()
        yield GaugeMetricFamily("hullcap_latency_seconds", "From silhouettes to pose", status.latency_ms / 1e3)
        yield GaugeMetricFamily("hullcap_skew_seconds", "Between a frame's pictures", status.skew_ms / 1e3)
        yield from _storage_metrics(status.storage)
        gauge, counter = GaugeMetricFamily, CounterMetricFamily
        by_worker = [
            (gauge, "up", "1 while it runs", lambda worker: worker.state == "running"),
            (gauge, "fps", "Frames a second", lambda worker: worker.fps),
            (gauge, "peak_memory_bytes", "Its largest resident size", lambda worker: worker.memory_mb * 2**20),
            (counter, "frames", "Frames done", lambda worker: worker.frames),
            (counter, "dropped", "Frames dropped to stay fresh", lambda worker: worker.dropped),
            (counter, "malformed", "Messages refused", lambda worker: worker.malformed),
            (counter, "restarts", "Times started again", lambda worker: worker.restarts),
        ]
        by_camera = [
            (gauge, "healthy", "1 while its view is used", lambda camera: camera.state == "ok"),
            (gauge, "fps", "Silhouettes arriving a second", lambda camera: camera.fps),
            (gauge, "skew_seconds", "From its frames' times", lambda camera: camera.skew_ms / 1e3),
            (gauge, "latency_seconds", "From picture to arrival", lambda camera: camera.latency_ms / 1e3),
            (gauge, "offset_seconds", "Added to its times", lambda camera: _correction(camera).offset_s),
            (gauge, "turned_degrees", "By which it is re-aimed", lambda camera: _correction(camera).turned_deg),
            (counter, "late", "Frames that went on without it", lambda camera: camera.late),
        ]
        for label, items, metrics in (("worker", status.workers, by_worker), ("camera", status.cameras, by_camera)):
            for kind, name, meaning, read in metrics:
                family = kind(f"hullcap_{label}_{name}", meaning, labels=[label])
                for item, values in items.items():
                    family.add_metric([item], float(read(values)))
                yield family
        stages = gauge("hullcap_stage_seconds", "Processor time a frame", labels=["worker", "stage"])
        for name, worker in status.workers.items():
            for stage, ms in worker.stage_ms.items():
                stages.add_metric([name, stage], ms / 1e3)
        yield stages


def _storage_metrics(storage: Storage) -> Iterator[Metric]:
    take = storage.take
    yield GaugeMetricFamily("hullcap_recording", "1 while a take is recorded", float(take is not None))
    seconds = GaugeMetricFamily("hullcap_take_seconds", "The length of the take that is recorded", labels=["take"])
    if take:
        seconds.add_metric([take.name], take.seconds)
    yield seconds
    if storage.free_bytes is not None:
        yield GaugeMetricFamily("hullcap_disk_free_bytes", "The least of the disks written to", storage.free_bytes)
    yield GaugeMetricFamily("hullcap_write_error", "1 while a file cannot be written", float(bool(storage.write_error)))
    yield CounterMetricFamily("hullcap_unwritten_frames", "Frames that are lost from files", storage.unwritten)


def _correction(camera: CameraHealth) -> Correction:
    return camera.correction or Correction()


@contextmanager
def serving_metrics(address: str, insecure: bool, status: Callable[[], Status]) -> Iterator[None]:
    host, _, port = address.rpartition(":")
    host = host or "127.0.0.1"
    try:
        local, number = is_local(f"tcp://{host}:{port}"), int(port)
    except (EndpointError, ValueError):
        raise InputError(f"--metrics {address}: write PORT or HOST:PORT") from None
    if not local and not insecure:
        raise InputError(f"--metrics {address} is open to other hosts, and keys do not cover HTTP; add --insecure")
    registry = CollectorRegistry()
    registry.register(_StatusCollector(status))
    try:
        if not port_is_free(host.strip("[]"), number):  # On Windows, Prometheus' server would share it silently.
            raise InputError(f"--metrics {address}: it is already in use")
        server, _ = start_http_server(number, host.strip("[]"), registry)
    except OSError as error:
        raise InputError(f"--metrics {address}: {error.strerror}") from None
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()
