"""Names the formats that hullcap knows of but does not read, and says what to do with each."""

import codecs
import re
from pathlib import Path

CONVERT = "Write its cameras in a format that docs/calibrations.md lists, such as Pose2Sim's TOML"
_TO_COLMAP = "Export it as a COLMAP text model"
_WITH_POSE2SIM = "Pose2Sim converts it to a TOML file, which hullcap reads"
_HEAD_BYTES = 1 << 16

_BY_NAME = (
    (r"(cameras|images)\.bin", "COLMAP's binary model", "Run `colmap model_converter --output_type TXT` on it"),
    (r"poses_bounds\.npy", "LLFF's poses_bounds.npy", "Use the COLMAP model that it was made from, as text"),
    (r"cameraIntrinsicsExtrinsics.*\.pickle", "OpenCap's pickle", _WITH_POSE2SIM),
    (r".*\.ps[xz]", "a Metashape project", _TO_COLMAP),
    (r".*\.mcal", "OptiTrack's .mcal", CONVERT),
)
_BY_CONTENT = (
    (rb"\A\x93NUMPY", "a NumPy array", "Save each camera's 3x4 matrix with numpy.savetxt"),
    (rb"(?s)\APK\x03\x04.{26}[^\0]{1,99}\.npy", "a NumPy archive", "Save each camera's 3x4 matrix with numpy.savetxt"),
    (rb"\A\x80[\x02-\x05]", "a Python pickle", CONVERT),
    (rb"\AMATLAB \d\.\d MAT-file", "a MATLAB file", "Save each camera's 3x4 matrix with writematrix"),
    (rb"\A\x89HDF\r\n", "an HDF5 file", CONVERT),
    (rb"\ASQLite format 3", "an SQLite database, such as COLMAP's", "Use the text model of its reconstruction"),
    (rb"\APK\x03\x04|\A\x1f\x8b", "a compressed file", "Unpack it, or export the calibration as text"),
    (rb"\A# Bundle file", "Bundler's format", _TO_COLMAP),
    (rb"\ANVM_V3", "VisualSFM's NVM", _TO_COLMAP),
    (rb"<document\b[^<]*+<chunk\b", "Metashape's XML", _TO_COLMAP),
    (rb"<projection>frame</projection>", "Metashape's lens calibration", _TO_COLMAP),
    (rb"\bxcr:", "RealityCapture's XMP", _TO_COLMAP),
    (rb"<BlocksExchange\b", "BlocksExchange XML", CONVERT),
    (rb"<CalibrationProfile\b", "OptiTrack's calibration", CONVERT),
    (rb'"sfm_data_version"', "OpenMVG's sfm_data", "Run openMVG_main_openMVG2Colmap on it"),
    (rb'"poseId"', "Meshroom's SfM data", _TO_COLMAP),
    (rb'"projection_type"', "OpenSfM's reconstruction", "Run `opensfm export_colmap` on it"),
    (rb'"img_name"', "Gaussian Splatting's cameras.json", "Use the COLMAP model that it was made from, as text"),
    (rb"\bT_cn_cnm1:|\bT_cam_imu:|\bcam_overlaps:", "Kalibr's camchain", CONVERT),
    (rb"\Atc camera calibration|\ASkeletool Camera Calibration", "Captury's calibration", CONVERT),
)
_BINARY_SUFFIXES = (".npy", ".npz", ".pkl", ".pickle", ".mat", ".h5", ".hdf5", ".bin", ".pt")
_TEXT_SUFFIXES = (".out", ".nvm", ".sfm", ".xmp", ".calib", ".calibration")
_CALIBRATION_NAME = re.compile(r"(?i)calib|camera|intri|extri|bundle|\.(nvm|sfm|xmp)$")


def _head_of(path: Path) -> bytes:
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError:
        return b""


def _is_binary(head: bytes) -> bool:
    marked = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
    return not marked and (b"\0" in head.rstrip(b"\0\x1a") or head.startswith((b"\x80", b"\x93NUMPY")))


def describe(path: Path) -> str | None:
    """What the file is and what to do, if its format is known and unread. Ask only once reading has failed."""
    head = _head_of(path)
    found = [each for pattern, *each in _BY_NAME if re.fullmatch(pattern, path.name, re.IGNORECASE)]
    found += [each for pattern, *each in _BY_CONTENT if re.search(pattern, head)]
    if _is_binary(head) and path.suffix.lower() == ".cal":
        found.append(["a binary .cal, such as OptiTrack's", CONVERT])
    return f"this is {found[0][0]}, which hullcap does not read. {found[0][1]}" if found else None


def describe_binary(path: Path) -> str | None:
    return describe(path) if _is_binary(_head_of(path)) else None


def describe_any_in(folder: Path) -> str | None:
    """For a folder with no calibration that can be read: the path and description of one that cannot."""
    for file in sorted(folder.glob("[!.]*")):
        named = any(re.fullmatch(pattern, file.name, re.IGNORECASE) for pattern, *_ in _BY_NAME)
        likely = file.suffix.lower() in (*_BINARY_SUFFIXES, *_TEXT_SUFFIXES) and _CALIBRATION_NAME.search(file.name)
        if (named or likely or file.suffix.lower() in (".xml", ".json", ".yaml")) and (description := describe(file)):
            return f"{file}: {description}"
    return None
