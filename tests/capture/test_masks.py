"""Reading masks from picture files."""

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hullcap.capture.masks import read_mask_picture, threshold
from hullcap.capture.png import decode_plain_png
from hullcap.kernels.pictures.masks import pack, unpack

WHITES = [255, (255, 255, 255), 1, (1, 1, 1), (0, 0, 255), 65535]
FORMS = {".png": WHITES, ".tif": WHITES, ".bmp": WHITES[:5], ".jpg": WHITES[:2], ".pbm": WHITES[:1]}


@pytest.mark.parametrize(("suffix", "white"), [(suffix, white) for suffix in FORMS for white in FORMS[suffix]])
def test_masks_in_every_form_are_the_same(simulated, tmp_path, suffix, white):
    mask = cv2.imread(str(simulated / "cam01/000000.png"), 0) > 0
    image = mask[..., None] * np.array(white, np.uint16 if white == 65535 else np.uint8)
    cv2.imwrite(str(tmp_path / f"mask{suffix}"), image)
    assert np.array_equal(unpack(threshold(read_mask_picture(tmp_path / f"mask{suffix}"))), mask)


@given(st.integers(0, 10**6), st.sampled_from(["bilevel", "grey", "rgb", "alpha", "deep"]))
def test_the_quick_png_reader_and_the_cropping_threshold_change_no_mask(tmp_path_factory, seed, form):
    random, file = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "mask.png"
    mask = np.pad(random.random(random.integers(1, 30, 2)) < random.random(), random.integers(1, 20, (2, 2)))
    image = mask * (np.uint16(65535) if form == "deep" else np.uint8(255))
    channels = {"rgb": 3, "alpha": 4}.get(form, 1)
    cv2.imwrite(str(file), np.dstack([image] * channels), [cv2.IMWRITE_PNG_BILEVEL, int(form == "bilevel")])
    assert threshold(read_mask_picture(file)) == pack(mask)
    assert (decode_plain_png(file.read_bytes()) is None) == (form in ("alpha", "deep"))
    data = bytearray(file.read_bytes())
    data[data.find(b"IDAT") + 7] ^= 0x55
    file.write_bytes(data)
    with pytest.raises(OSError, match="damaged"):
        read_mask_picture(file)


@given(st.integers(0, 10**6), st.sampled_from(["NONE", "SUB", "UP", "AVG", "PAETH"]), st.sampled_from([1, 3]))
@settings(max_examples=200)
def test_the_quick_png_reader_undoes_every_filter(seed, name, channels):
    random = np.random.default_rng(seed)
    size, patches = random.integers(1, 150, 2).tolist(), (*random.integers(1, 6, 2), channels)
    image = cv2.resize(random.choice([0, 7, 255], patches).astype(np.uint8), size, interpolation=cv2.INTER_NEAREST)
    image[random.random(image.shape) < 0.003] = 90
    data = cv2.imencode(".png", image, [cv2.IMWRITE_PNG_FILTER, getattr(cv2, f"IMWRITE_PNG_FILTER_{name}")])[
        1
    ].tobytes()
    decoded = decode_plain_png(data)
    assert np.array_equal(decoded, image if decoded.ndim == image.ndim else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY))
    assert decode_plain_png(data[: random.integers(len(data))]) is None
