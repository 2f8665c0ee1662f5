"""What can be checked of the images without an engine."""

import json
import re
import shutil
import subprocess
import sys

import pytest
import typer
import yaml
from dockerfile_parse import DockerfileParser

from hullcap.server.cli import app
from support import ROOT, free_endpoint, wait_until

DOCKER = ROOT / "docker"


def instructions(name):
    with (DOCKER / name).open("rb") as file:
        return [(step["instruction"], step["value"]) for step in DockerfileParser(fileobj=file).structure]


def assert_is_a_command(words):
    command = typer.main.get_command(app)
    while hasattr(command, "commands"):
        command, words = command.commands[words[0]], words[1:]
    command.make_context("hullcap", [re.sub(r"\$\{.*?\}", "x", word) for word in words])


@pytest.mark.parametrize("name", ["cpu.Dockerfile", "cuda.Dockerfile"])
def test_an_image_has_two_stages_a_user_and_commands_that_exist(name):
    steps = instructions(name)
    last = dict(steps)
    assert [kind for kind, _ in steps].count("FROM") == 2 and last["USER"] == "hullcap"
    assert json.loads(last["ENTRYPOINT"]) == ["hullcap"]
    assert_is_a_command(json.loads(last["CMD"]))
    assert_is_a_command(json.loads(last["HEALTHCHECK"].partition("CMD")[2])[1:])


def test_every_service_has_its_image_and_a_command_that_exists():
    services = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]
    assert {"replay", "subscriber", "two-cards", "live", "camera"} <= set(services)
    for service in services.values():
        assert (DOCKER / service["build"]["context"] / service["build"]["dockerfile"]).is_file()
        assert_is_a_command(service["command"])
        if "/take" in service["command"]:
            assert ("ENV", "HULLCAP_MODELS=/models") in instructions(service["build"]["dockerfile"].split("/")[-1])
            assert any(volume.endswith(":/models:ro") for volume in service["volumes"])


@pytest.mark.slow
def test_the_cpu_images_install_and_start_steps_work_in_a_clean_environment(tmp_path, simulated):
    ignored = [line.removeprefix("**/") for line in (ROOT / ".dockerignore").read_text().split()]
    shutil.copytree(ROOT, tmp_path / "src", ignore=shutil.ignore_patterns(*ignored))
    steps = instructions("cpu.Dockerfile")
    (install,) = (value for kind, value in steps if kind == "RUN" and "pip install" in value)
    install = re.sub(r"(?<= )(/opt|/src)", rf"{tmp_path}\1", install).replace("python3", sys.executable, 1)
    subprocess.run(install.replace("--no-cache-dir", "--no-compile"), shell=True, check=True, capture_output=True)
    shutil.rmtree(tmp_path / "src")

    clean = {"env": {"PATH": f"{tmp_path}/opt/hullcap/bin", "HOME": str(tmp_path)}, "cwd": tmp_path}
    last, endpoint = dict(steps), free_endpoint()
    subprocess.run(["hullcap", *json.loads(last["CMD"]), "--frames", "4"], check=True, **clean)
    check = [*json.loads(last["HEALTHCHECK"].partition("CMD")[2]), endpoint]
    with subprocess.Popen(["hullcap", "replay", simulated, "--loop", "9999", "--publish", endpoint], **clean) as server:
        try:
            wait_until(lambda: subprocess.run(check, **clean).returncode == 0)
        finally:
            server.terminate()
    assert subprocess.run(check, **clean).returncode == 1
