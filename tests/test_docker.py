"""What can be checked of the images without an engine."""

import json
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import typer
import yaml
from dockerfile_parse import DockerfileParser

from hullcap.server.cli import app
from support import ROOT, free_endpoint, linux_only, wait_until

DOCKER = ROOT / "docker"


def instructions(name):
    with (DOCKER / name).open("rb") as file:
        return [(step["instruction"], step["value"]) for step in DockerfileParser(fileobj=file).structure]


def build_context():
    return re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)


@pytest.fixture
def project():
    """The folder where Compose's relative paths start, and the services."""
    (included,) = yaml.safe_load((DOCKER / "compose.yaml").read_text())["include"]
    services = yaml.safe_load((DOCKER / included["path"]).read_text())["services"]
    return (DOCKER / included["project_directory"]).resolve(), services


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


def test_the_build_context_has_every_package():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["scikit-build"]["wheel"]["packages"]
    assert {folder.split("/")[0] for folder in packages.values()} <= set(build_context())


def test_every_service_has_an_image_of_its_own_and_a_command_that_exists(project):
    folder, services = project
    assert {"models", "replay", "subscriber", "two-cards", "live", "camera"} <= set(services)
    for service in services.values():
        assert (folder / service["build"]["context"] / service["build"]["dockerfile"]).is_file()
        assert "image" not in service, "two services would build one tag at once"
        assert_is_a_command(service["command"])
        if "/take" in service["command"]:
            assert ("ENV", "HULLCAP_MODELS=/models") in instructions(service["build"]["dockerfile"].split("/")[-1])
            assert f"{services['models']['volumes'][0]}:ro" in service["volumes"]


def test_takes_and_keys_are_found_from_the_root_and_must_exist(project):
    folder, services = project
    assert folder == ROOT.resolve()
    for service in services.values():
        used = {*service["command"], *service.get("environment", {}).values()} & {"/take", "/keys"}
        binds = [mount for mount in service.get("volumes", []) if isinstance(mount, dict)]
        assert used == {mount["target"] for mount in binds if not mount["bind"]["create_host_path"]}


@linux_only
@pytest.mark.slow
def test_the_cpu_images_install_and_start_steps_work_in_a_clean_environment(tmp_path, simulated):
    (tmp_path / "src").mkdir()
    for name in build_context():
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tmp_path / "src" / name)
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
