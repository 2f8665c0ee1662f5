"""The studio file's keys, and the reading of its YAML."""

import difflib
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from .camera import MAX_PICTURE_SIDE
from .errors import InputError
from .labels import parse_labels
from .space import MAX_CAMERAS
from .studio import Labels
from .text import read_text, without_secrets

_FOLDED = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
_SIGNED = BeforeValidator(lambda value: "+" + value if value in ("x", "y", "z") else value)
_LISTED = BeforeValidator(lambda value: value.split(",") if isinstance(value, str) else value)
_BRITISH = BeforeValidator(lambda value: "centre" if value == "center" else value)
_OPENGL = BeforeValidator(lambda value: "opengl" if value == "blender" else value)
_ON, _OFF = ("true", "yes", "on", "y", "t", "1"), ("false", "no", "off", "n", "f", "0")
_UNQUOTED_WEBCAM = re.compile(r"video: +camera:")
_Level = Annotated[int, Field(ge=0, le=255)]
_Side = Annotated[int, Field(ge=1, le=MAX_PICTURE_SIDE)]


def _switched(value: Any) -> bool | None:
    """The words that YAML 1.1 and pydantic take for true and false, and `auto` for None."""
    word = str(value).strip().lower()
    if word not in (*_ON, *_OFF, "auto"):
        raise ValueError("give true, false or auto")
    return None if word == "auto" else word in _ON


_Switch = Annotated[bool | None, BeforeValidator(_switched)]
_Crop = Annotated[Literal["none", "centre", "window"], _BRITISH, _FOLDED]
_Labels = Annotated[Labels, BeforeValidator(parse_labels)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_strip_whitespace=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError(f"expected keys such as {', '.join(list(cls.model_fields)[:3])}")
        for key in given:
            if key not in cls.model_fields:
                close = difflib.get_close_matches(key.lower(), cls.model_fields, 1)
                hint = f"did you mean `{close[0]}`?" if close else f"the keys are {', '.join(cls.model_fields)}"
                raise ValueError(f"unknown key `{key}`; {hint}")
        return {key: value for key, value in given.items() if value not in ("", "null", "~")}


class SegmentingSection(_Section):
    method: Annotated[Literal["distortion", "gaussian", "kde", "chroma"], _FOLDED] = "distortion"
    threshold: float = Field(1.0, ge=0.1, le=10)
    key_colour: tuple[_Level, _Level, _Level] = (0, 177, 64)


_Segmenting = Annotated[
    SegmentingSection, BeforeValidator(lambda value: {"method": value} if isinstance(value, str) else value)
]


class CameraSection(_Section):
    masks: str | None = None
    video: str | None = None
    background: str | None = None
    calibration: str | None = None
    size: tuple[_Side, _Side] | None = None
    crop: _Crop | None = None
    turned: bool | None = None
    segmenting: _Segmenting | None = None
    network: _Switch = None
    labels: _Labels | None = None
    offset: float = Field(0.0, ge=-3600, le=3600)
    start: float = Field(0.0, ge=-3600, le=3600)
    options: dict[str, str] = {}
    remote: bool = False

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.masks is None) == (self.video is None):
            raise ValueError("give either `masks` or `video`")
        if self.masks and (self.background or self.segmenting):
            raise ValueError("`background` and `segmenting` go with `video`, not with `masks`")
        if self.video and self.labels:
            raise ValueError("`labels` goes with `masks`, not with `video`")
        if self.masks and self.network:
            raise ValueError("`network` goes with `video`, not with `masks`")
        return self


class StudioFile(_Section):
    cameras: dict[Annotated[str, Field(min_length=1, max_length=100)], CameraSection] | None = Field(
        None, min_length=1, max_length=MAX_CAMERAS
    )
    calibration: str | None = None
    fps: float = Field(30.0, ge=0.1, le=1000)
    units: Annotated[Literal["m", "cm", "mm"], _FOLDED] | None = None
    up: Annotated[Literal["+z", "-z", "+y", "-y", "+x", "-x"], _SIGNED, _FOLDED] | None = None
    mirrored: bool = False
    camera_axes: Annotated[Literal["opencv", "opengl"], _OPENGL, _FOLDED] | None = None
    crop: _Crop | None = None
    turned: bool = False
    min_views: int | None = Field(None, ge=2)
    gpus: Annotated[tuple[Annotated[int, Field(ge=0)], ...], _LISTED] = Field((), max_length=2)
    segmenting: _Segmenting | None = None
    network: _Switch = None
    labels: _Labels | None = None
    correct: _Switch = None
    deadline_ms: float = Field(50, ge=1, le=1000)
    version: int = Field(1, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _known_version(cls, given: Any) -> Any:
        version = given.get("version", "") if isinstance(given, dict) else ""
        if isinstance(version, str) and version.isdecimal() and int(version) > 1:
            raise ValueError(f"this is a version {version} studio file, which needs a newer hullcap")
        return given


class _Loader(yaml.BaseLoader):
    """Leaves every scalar as text, so that a camera named `01` stays so, and refuses a repeated key."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        seen = set()
        for key, _ in node.value:
            if key.value in seen:
                raise yaml.MarkedYAMLError(None, None, f"`{key.value}` is given twice", key.start_mark)
            seen.add(key.value)
        return mapping


def read_studio_file(path: Path) -> StudioFile:
    text = read_text(path, "studio file").expandtabs(2)
    text = text.translate(str.maketrans("“”", '""'))
    try:
        return StudioFile.model_validate(yaml.load(text, _Loader))
    except yaml.MarkedYAMLError as error:
        line = f" line {error.problem_mark.line + 1}:" if error.problem_mark else ""
        hint = "; write paths with / or in single quotes" if "escape" in str(error.problem) else ""
        if error.problem_mark and _UNQUOTED_WEBCAM.search(text[: error.problem_mark.index + 1].rpartition("\n")[2]):
            hint = "; put a webcam's name in single quotes, as in video: 'camera:NAME'"
        raise InputError(f"{path}:{line} not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        given = f", not {without_secrets(first['input'])[:40]!r}" if isinstance(first["input"], str) else ""
        problem = first["msg"].removeprefix("Value error, ") + given
        raise InputError(f"{path}: {place + ': ' if place else ''}{problem}") from None
