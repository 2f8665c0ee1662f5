"""Time offsets from the sound of video files."""

from fractions import Fraction

import av
import numpy as np
import pytest
from scipy import signal

from hullcap.calibration.sound import sound_offsets
from hullcap.capture.sound import RATE_HZ, read_sound

RATE = 16000


def talk(seconds, seed):
    """Syllables of coloured noise, with pauses."""
    random, sound, at = np.random.default_rng(seed), np.zeros(seconds * RATE), 0
    while (at := at + random.integers(RATE // 8, RATE // 2)) < len(sound) - RATE // 4:
        length, pitch = random.integers(RATE // 20, RATE // 4), random.uniform(200, 1500)
        noise = signal.lfilter(*signal.butter(1, [pitch, 2 * pitch], "band", fs=RATE), random.normal(size=length))
        sound[at : at + length] += noise * np.hanning(length) * random.uniform(0.3, 1)
    return sound


def music(seconds, seed, bar=None):
    """The same drum at every beat, and a tune that repeats only if a bar has a number of beats."""
    random, time = np.random.default_rng(seed), np.arange(RATE // 2) / RATE
    drum = random.normal(size=len(time)) * np.exp(-time * 30) * 0.4
    pitches = np.resize(220 * 2 ** (random.integers(0, 24, bar or 2 * seconds) / 12), 2 * seconds)
    notes = (sum(np.sin(2 * np.pi * n * pitch * time) / n for n in range(1, 6)) for pitch in pitches)
    return np.concatenate([drum + 0.3 * note * np.exp(-time * 5) for note in notes])


def heard(sound, start, seconds, seed, noise=0.03, hum=0.0):
    """In a room with more echo than direct sound, through a microphone of its own."""
    random = np.random.default_rng(seed)
    room = random.normal(size=RATE // 2) * np.exp(-np.arange(RATE // 2) / RATE * 12) * 0.07
    room[0] = 1
    microphone = signal.butter(2, [random.uniform(80, 400), random.uniform(2500, 7000)], "band", fs=RATE)
    sound = signal.lfilter(*microphone, signal.fftconvolve(sound, room))[round(start * RATE) :][: seconds * RATE]
    time = start + np.arange(len(sound)) / RATE
    sound += random.normal(0, noise, len(sound)) + hum * sum(np.sin(2 * np.pi * 50 * n * time) for n in range(1, 9))
    return sound / np.abs(sound).max() * random.uniform(0.02, 0.9)


def write(path, sound, rate=RATE, codec="pcm_s16le", layout="mono", picture_start=0, sound_start=0):
    with av.open(str(path), "w") as container:
        video = container.add_stream("mpeg4", 10, width=32, height=32)
        audio = None if sound is None else container.add_stream(codec, rate, layout=layout)
        for index in range(3):
            frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))
            frame.pts, frame.time_base = round(10 * picture_start) + index, Fraction(1, 10)
            container.mux(video.encode(frame))
        container.mux(video.encode())
        if audio:
            frame = av.AudioFrame.from_ndarray(sound[None].astype(np.float32), "flt", "mono")
            frame.sample_rate, frame.pts, frame.time_base = RATE, round(sound_start * RATE), Fraction(1, RATE)
            container.mux([*audio.encode(frame), *audio.encode()])
    return path


def offsets_of(folder, **sounds):
    return sound_offsets({name: write(folder / f"{name}.mkv", sound) for name, sound in sounds.items()})


def test_unlike_cameras_a_minute_apart_are_brought_into_step_and_useless_ones_are_left_out(tmp_path):
    scene = talk(75, 0)
    (tmp_path / "broken.mp4").write_bytes(b"no video" * 99)
    videos = {
        "a": write(tmp_path / "a.mkv", heard(scene, 0, 70, 1, hum=0.2)),
        "b": write(tmp_path / "b.mp4", heard(scene, 59.3217, 12, 2), 44100, "aac", "stereo"),
        "c": write(tmp_path / "c.mkv", heard(scene, 7.5, 15, 3, noise=0.2), 48000, picture_start=1.2, sound_start=0.5),
        "d": write(tmp_path / "d.mov", heard(scene, 20.011, 15, 4), 22050, sound_start=0.25),
        "elsewhere": write(tmp_path / "elsewhere.mkv", heard(talk(20, 1), 0, 20, 5, hum=0.2)),
        "silent": write(tmp_path / "silent.mkv", np.zeros(5 * RATE)),
        "mute": write(tmp_path / "mute.mkv", None),
        "broken": tmp_path / "broken.mp4",
        "missing": tmp_path / "missing.mp4",
    }
    assert sound_offsets(videos) == pytest.approx({"a": 0, "b": 59.3217, "c": 8.2, "d": 19.761}, abs=0.002)
    assert [read_sound(videos[name]) for name in ("mute", "broken", "missing")] == [None] * 3
    assert len(read_sound(videos["a"], 2.0)) == 2 * RATE_HZ


def test_music_is_used_unless_it_repeats(tmp_path):
    tune, loop = music(30, 0), music(30, 0, bar=8)
    found = offsets_of(tmp_path, a=heard(tune, 0, 20, 1), b=heard(tune, 6.27, 20, 2))
    assert found == pytest.approx({"a": 0, "b": 6.27}, abs=0.002)
    assert offsets_of(tmp_path, a=heard(loop, 1, 20, 1), b=heard(loop, 6.27, 20, 2)) == {}
    assert offsets_of(tmp_path, a=heard(tune, 1, 20, 1), b=heard(music(30, 1), 6.27, 20, 2)) == {}


def test_one_clap_is_enough_but_two_different_bangs_or_a_hum_are_not(tmp_path):
    bang, other = np.zeros((2, 15 * RATE))
    for seed, sound in enumerate((bang, other)):
        sound[6 * RATE :][:800] = np.random.default_rng(seed + 9).normal(size=800) * np.exp(-np.arange(800) / 150) * 3
    found = offsets_of(tmp_path, a=heard(bang, 3.1, 10, 1, 0.005), b=heard(bang, 0, 10, 2, 0.005))
    assert found == pytest.approx({"a": 0, "b": -3.1}, abs=0.002)
    assert offsets_of(tmp_path, a=heard(bang, 3.1, 10, 1, 0.005), b=heard(other, 0, 10, 2, 0.005)) == {}
    assert offsets_of(tmp_path, a=heard(0 * bang, 3.1, 10, 1, hum=1), b=heard(0 * bang, 0, 10, 2, hum=1)) == {}
