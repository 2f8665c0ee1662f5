"""Parses XML, YAML and JSON, as calibration programs write them, in bounded time and memory. Raises ValueError."""

import json
import re
from typing import Any
from xml.etree import ElementTree

import yaml

_MAX_JSON_CONTAINERS = 1_000_000
_MAX_YAML_NODES = 200_000
_MAX_YAML_DEPTH = 32
_JSON_STRING = r'("(?:[^"\\]|\\.)*+"?)'
_JSON_COMMENT = re.compile(_JSON_STRING + r"|//.*|/\*(?s:.*?)(?:\*/|\Z)")
_JSON_LOOSE_END = re.compile(_JSON_STRING + r"|,(?=\s*+[\]}])|(?<=\d)\.(?!\d)")


def parse_xml(text: str) -> ElementTree.Element:
    if "<!DOCTYPE" in text:
        raise ValueError("no calibration format has a DOCTYPE")
    try:
        return ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text))
    except ElementTree.ParseError as error:
        raise ValueError(f"not well-formed XML: {error}") from None


class _Loader(yaml.BaseLoader):
    """BaseLoader ignores OpenCV's tags, and leaves a camera named 01 as text."""

    nodes = 0

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        self.nodes += 1
        if self.check_event(yaml.AliasEvent):
            raise ValueError("OpenCV's YAML has no aliases")
        if self.nodes > _MAX_YAML_NODES:
            raise ValueError(f"it holds over {_MAX_YAML_NODES} values")
        return super().compose_node(parent, index)

    def fetch_more_tokens(self) -> None:
        if self.flow_level + len(self.indents) > _MAX_YAML_DEPTH:
            raise ValueError("its values are nested too deeply")
        super().fetch_more_tokens()


def parse_yaml(text: str) -> Any:
    try:
        return yaml.load(re.sub(r"^%YAML.*", "", text), _Loader)
    except yaml.YAMLError as error:
        raise ValueError(f"not valid YAML: {' '.join(str(error).split())[:200]}") from None


def parse_json(text: str) -> Any:
    """With OpenCV's and instant-ngp's comments, commas at the ends of lists, and numbers such as `1.`."""
    if text.count("[") + text.count("{") > _MAX_JSON_CONTAINERS:
        raise ValueError(f"it holds over {_MAX_JSON_CONTAINERS} lists")
    try:
        return json.loads(text)
    except json.JSONDecodeError:
        for pattern in (_JSON_COMMENT, _JSON_LOOSE_END):
            text = pattern.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON: line {error.lineno}: {error.msg}") from None
