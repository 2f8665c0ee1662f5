"""A live studio's status and takes, as tables for a terminal."""

import time

from ...calibration.correcting import wording
from ...protocol.messages import Status, Storage, TakeInfo


def describe(status: Status) -> str:
    cameras = [["camera", "health", "fps", "dropped", "late", "skew ms", "latency ms", "restarts", ""]]
    for name, health in status.cameras.items():
        worker = status.workers[f"camera {name}"]
        state = worker.state if health.state == "silent" and worker.state != "running" else health.state
        numbers = (
            f"{health.fps:.1f}",
            worker.dropped,
            health.late,
            f"{health.skew_ms:+.1f}",
            f"{health.latency_ms:.1f}",
        )
        remarks = [health.reason, worker.problem, wording.describe(health.correction)]
        cameras.append([name, state, *map(str, numbers), str(worker.restarts), "; ".join(filter(None, remarks))])
    stages = [["stage", "state", "fps", "dropped", "restarts", "ms a frame", ""]]
    for name in ("volume", "pose"):
        worker = status.workers[name]
        spent = ", ".join(f"{stage} {ms:.2f}" for stage, ms in worker.stage_ms.items())
        stages.append(
            [name, worker.state, f"{worker.fps:.1f}", str(worker.dropped), str(worker.restarts), spent, worker.problem]
        )
    head = f"up {status.uptime_s:.0f} s, latency {status.latency_ms:.1f} ms, skew {status.skew_ms:.1f} ms"
    if any(health.correction and health.correction.levelled for health in status.cameras.values()):
        head += "; the world has been levelled"
    parts = [head, _columns(cameras), _columns(stages), "\n".join(_storage_lines(status.storage))]
    return "\n\n".join(filter(None, parts))


def takes_table(status: Status) -> str:
    rows = [_row(take, "recording") for take in [status.storage.take] if take]
    rows += [_row(take, f"{take.unwritten} frames lost" if take.unwritten else "") for take in status.takes or []]
    table = _columns([["take", "began", "seconds", "size", ""], *rows]) if rows else "no takes yet"
    return "\n".join([table, "", *_storage_lines(status.storage)])


def _row(take: TakeInfo, remark: str) -> list[str]:
    began = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(take.began))
    return [take.name, began, f"{take.seconds:.1f}", _size(take.size_bytes), remark]


def _storage_lines(storage: Storage) -> list[str]:
    take, facts = storage.take, []
    if storage.folder:
        doing = f"recording take {take.name} for {take.seconds:.0f} s" if take else "not recording"
        facts.append(f"{doing}; takes go to {storage.folder}")
    if storage.free_bytes is not None:
        facts.append(f"{_size(storage.free_bytes)} free")
    if storage.unwritten:
        facts.append(f"{storage.unwritten} frames could not be written")
    return [line for line in ("; ".join(facts), storage.write_error and f"write error: {storage.write_error}") if line]


def _size(count: int) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"


def _columns(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
