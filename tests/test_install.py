"""The package as users get it, outside the checkout."""

import shutil
import subprocess
import sys
import venv

import cv2
import pytest

from support import ANY_PORT, FRAMES, ROOT, tool


def run(*command, cwd=None):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, cwd=cwd)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.mark.slow
def test_a_wheel_built_from_git_runs_demo_and_replay(simulated, tmp_path):
    git, source = tool("git"), tmp_path / "source"
    for name in run(git, "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, source / name)
    for command in (["init"], ["add", "."], ["-c", "user.name=t", "-c", "user.email=t@invalid", "commit", "-m", "t"]):
        run(git, *command, cwd=source)
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, f"git+{source.as_uri()}")
    (package,) = tmp_path.glob("hullcap-*.whl")
    venv.create(tmp_path / "env", with_pip=True)
    run(tmp_path / "env/bin/pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt", package)
    shutil.rmtree(source)
    (tmp_path / "config.py").write_text("raise SystemExit('the user\\'s own module was imported')")

    command = tmp_path / "env/bin/hullcap"
    assert "16 poses received" in run(command, "demo", "--frames", 16, cwd=tmp_path)
    assert len(cv2.imreadanimation(str(tmp_path / "hullcap-demo.gif"))[1].frames) > 1
    assert f"{FRAMES} frames" in run(command, "replay", simulated, "--publish", ANY_PORT, cwd=tmp_path)

    python, script = tmp_path / "env/bin/python", "import hullcap, sys; print(hullcap.process(sys.argv[1]))"
    assert f"{FRAMES} frames" in run(python, "-P", "-c", script, simulated, cwd=tmp_path)
    assert list(tmp_path.glob("env/lib/*/site-packages/hullcap/py.typed"))
    assert list(tmp_path.glob("env/lib/*/site-packages/hullcap/viewer/page/index.html"))
