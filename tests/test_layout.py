"""The import rules of docs/architecture.md."""

import ast
import sys

import pytest

from support import ROOT

ALGORITHMS = {"protocol", "config", "kernels", "capture", "volume", "pose", "calibration", "export"}
MAY_IMPORT = {
    "motion": ALGORITHMS | {"workers", "server"},
    "server": ALGORITHMS | {"workers", "viewer", "lab"},
    "workers": {"protocol", "config", "capture", "volume", "pose", "calibration"},
    "system": set(),
    "protocol": set(),
    "config": set(),
    "kernels": {"config"},
    "capture": {"protocol", "config", "kernels"},
    "volume": {"config", "kernels"},
    "pose": {"protocol", "config", "kernels"},
    "calibration": {"protocol", "config", "kernels", "capture", "volume", "pose"},
    "export": {"protocol", "config", "pose"},
    "viewer": ALGORITHMS,
    "lab": ALGORITHMS | {"viewer"},
}


def imports_of(folder):
    """The other folders and the libraries that a folder's files import, anywhere in them."""
    folders, libraries = set(), set()
    for file in (ROOT / folder).rglob("*.py"):
        package = file.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                libraries |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                libraries.add(node.module.split(".")[0])
            elif isinstance(node, ast.ImportFrom) and node.level > len(package):
                folders |= {node.module.split(".")[0]} if node.module else {alias.name for alias in node.names}
    return folders - {folder}, libraries - set(sys.stdlib_module_names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    folders, libraries = imports_of(folder)
    assert (libraries or folders or folder == "system") and folders <= MAY_IMPORT[folder] | {"system"}
    assert "hullcap" not in libraries, "imports between folders are relative"
    assert "zmq" not in libraries or folder in ("protocol", "workers", "server")
    assert folder != "system" or not libraries
    assert folder != "protocol" or libraries <= {"zmq", "msgpack", "numpy"}


def test_every_folder_has_a_rule():
    assert {file.parent.name for file in ROOT.glob("*/__init__.py")} == set(MAY_IMPORT)
