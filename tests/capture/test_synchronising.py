"""Grouping by time, on simulated clocks."""

from dataclasses import replace
from unittest import mock

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from hullcap.capture.alignment import align, without_leaps
from hullcap.capture.synchroniser import Synchroniser
from hullcap.protocol.messages import Silhouette

seeds = st.integers(0, 2**32)


def view(name, true_time, period, clock=0.0, sent=None):
    """Its height carries the true time in milliseconds, for the test to read."""
    return Silhouette(name, true_time + clock, period, (8, 1 + round(1e3 * true_time)), sent=sent)


def true_times(moment):
    return np.array([(view.size[1] - 1) / 1e3 for view in moment.views.values()])


def run_live(cameras, rng, deadline=0.05, seconds=4, every=0.001):
    """`cameras` gives each one's rate, delay in the camera, and share of lost pictures. Yields (now, moment)."""
    arrivals = []
    for name, (rate, delay, loss) in cameras.items():
        clock, phase = rng.uniform(-1e5, 1e5), rng.uniform(0, 0.002)
        for time in np.arange(0, seconds, 1 / rate) + phase:
            if rng.random() >= loss:
                sent = time + delay + rng.uniform(0, 0.004)
                arrivals.append((sent + rng.exponential(0.001), view(name, time, 1 / rate, clock, sent + clock)))
    arrivals.sort(key=lambda item: -item[0])
    synchroniser, found = Synchroniser(cameras, deadline), []
    for now in np.arange(0, seconds, every):
        while arrivals and arrivals[-1][0] <= now:
            synchroniser.add(arrivals[-1][1], arrivals.pop()[0])
        if (moment := synchroniser.take(now)) and now > 0.5:
            found.append((now, moment))
    return found, synchroniser


@given(seeds)
@settings(max_examples=5)
def test_no_frame_waits_for_a_lull_to_end(seed):
    cameras = {name: (30, 0.02 * index, 0.2 * (index % 2)) for index, name in enumerate("abcde")}
    found = run_live(cameras, np.random.default_rng(seed), seconds=2)[0]
    with mock.patch("hullcap.capture.synchroniser._LONGEST_LULL_S", 0):
        assert found == run_live(cameras, np.random.default_rng(seed), seconds=2)[0]


@given(seeds)
def test_live_cameras_of_any_clock_rate_and_jitter_are_grouped_by_true_time(seed):
    cameras = {"a": (30, 0.005, 0), "b": (30, 0.02, 0.05), "c": (60, 0, 0.05), "d": (25, 0.01, 0), "e": (30, 0, 0)}
    found, synchroniser = run_live(cameras, np.random.default_rng(seed))
    assert 95 <= len(found) <= 108 and np.mean([len(moment.views) for _, moment in found]) > 4.8
    assert all(np.abs(true_times(moment) - moment.time).max() < 0.027 for _, moment in found)
    assert 0 < synchroniser.skew_s < 0.025


@given(seeds)
def test_a_late_camera_is_not_waited_for_beyond_the_deadline(seed):
    cameras = {"a": (30, 0, 0), "b": (30, 0, 0), "c": (30, 0, 0), "late": (30, 0.15, 0)}
    found, synchroniser = run_live(cameras, np.random.default_rng(seed), deadline=0.02)
    assert len(found) > 100 and all("late" not in moment.views for _, moment in found)
    assert max(now - moment.time for now, moment in found) < 0.02 + 0.02
    assert synchroniser.health(4)["late"].late > 100


def test_a_slow_reader_gets_the_newest_frame_and_the_rest_are_counted():
    found, synchroniser = run_live(dict.fromkeys("abc", (90, 0, 0)), np.random.default_rng(0), every=1 / 30)
    assert max(now - moment.time for now, moment in found) < 0.025
    assert abs(synchroniser.dropped - 240) < 10


def test_a_replay_pairs_mixed_rates_gaps_and_late_starts():
    times = {
        "a": np.arange(30) / 30,
        "b": np.delete(np.arange(30), 12) / 30,
        "c": np.arange(70) / 60,
        "d": np.arange(3, 30) / 30 + 0.004,
    }
    streams = {name: iter([view(name, t, own[1] - own[0]) for t in own]) for name, own in times.items()}
    left_over = {}
    moments = list(align(streams, left_over))
    assert np.allclose([moment.time for moment in moments], np.arange(3, 30) / 30)
    assert [index for index, moment in enumerate(moments) if len(moment.views) < 4] == [9]
    assert max(np.ptp(true_times(moment)) for moment in moments) < 0.005
    assert left_over["a"] == 3 and "d" not in left_over


@given(seeds, st.integers(2, 6))
def test_a_replay_has_a_frame_for_each_picture_of_cameras_that_jitter(seed, cameras):
    times = 1 + (np.arange(40) + np.random.default_rng(seed).uniform(-0.24, 0.24, (cameras, 40))) / 30
    streams = {str(name): iter([view(str(name), t, 1 / 30) for t in own]) for name, own in enumerate(times)}
    left_over, skipped = {}, {}
    assert [len(moment.views) for moment in align(streams, left_over, skipped)] == [cameras] * 40
    assert not left_over and not skipped


def test_a_replay_counts_the_pictures_of_a_faster_camera_that_it_skips():
    rates, skipped = {"a": 30, "b": 30, "c": 60, "d": 60}, {}
    streams = {name: iter([view(name, k / rate, 1 / rate) for k in range(rate)]) for name, rate in rates.items()}
    assert [moment.time for moment in align(streams, {}, skipped)] == [k / 30 for k in range(30)]
    assert skipped == {"c": 30, "d": 30}


def test_a_camera_whose_view_is_not_used_says_why_and_recovers():
    synchroniser, states = Synchroniser("abcde", 0.05), {}
    for frame in range(300):
        now, faulty = 100 + frame / 30, 90 <= frame < 180
        for name in "abcde":
            size, delay = (0, 0) if faulty and name == "e" else (8, 8), 0.2 * (faulty and name == "d")
            synchroniser.add(Silhouette(name, now - delay, 1 / 30, size, sent=now), now)
        synchroniser.take(now)
        states[frame] = synchroniser.health(now)
    assert [health.state for health in states[179].values()] == ["ok", "ok", "ok", "late", "lost"]
    assert all(word in states[179]["d"].reason for word in ("200 ms", "deadline_ms", "offset"))
    for frame in (0, 89, 95, 240):
        assert {(health.state, health.reason) for health in states[frame].values()} == {("ok", "")}


def test_a_wild_timestamp_leaves_no_trace():
    for wild in ({"sent": 1e11}, {"sent": -1e11}, {"time": -1e11}, {"time": 1e11}, {"sent": 101.5}, {"period": 1e6}):
        synchroniser, views = Synchroniser("abc", 0.05), []
        for frame in range(40):
            now = 100 + frame / 30
            for name in "abc":
                sound = Silhouette(name, now, 1 / 30, (8, 8), sent=now)
                synchroniser.add(replace(sound, **wild) if (name, frame) == ("a", 30) else sound, now)
            views.append(len(moment.views) if (moment := synchroniser.take(now)) else 0)
        assert views[32:] == [3] * 8 and abs(synchroniser.health(now)["a"].latency_ms) < 1, wild


def test_a_replay_drops_timestamps_that_leap_ahead_but_keeps_gaps():
    times, dropped = [9e9, 0, 0.1, 50, 60, 0.2, -7, 0.3, 20, 20.1, 40], []
    kept = without_leaps((Silhouette("a", time, 0.1) for time in times), dropped.append)
    assert [view.time for view in kept] == [0, 0.1, 0.2, -7, 0.3, 20, 20.1, 40]
    assert [view.time for view in dropped] == [9e9, 50, 60]
