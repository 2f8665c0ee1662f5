"""The kernels as other compilers build them for other systems, run through a driver that needs no Python."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cross.cases import KINDS, all_cases, write_cases

from hullcap.kernels.cpu import builds
from support import ROOT, require, tool

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux" or os.uname().machine != "x86_64", reason="needs Linux on x86-64"),
]


def output_of(*command, status=0, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=900, stdin=subprocess.DEVNULL, **options)
    assert result.returncode == status, (result.stdout + result.stderr)[-3000:]
    return result.stdout


def build(folder, system, compiler, *settings, target="driver"):
    chosen = [f"-DCMAKE_SYSTEM_NAME={system}", f"-DCMAKE_CXX_COMPILER={compiler}", "-DCMAKE_BUILD_TYPE=Release"]
    output_of(tool("cmake"), "-S", ROOT / "tests" / "cross", "-B", folder, *chosen, *settings)
    output_of("cmake", "--build", folder, "--target", target)


@pytest.fixture(scope="module")
def cases():
    return all_cases()


def spoiled(fields):
    """With one wrong byte in its last output, which is a large error in a float too."""
    *others, last = fields
    return [*others, last[:-1] + bytes([last[-1] ^ 0x40])]


def assert_equal_in(names, command, cases, folder, **options):
    """Every case passes in each of these builds, and one of each kind fails once it is spoiled."""
    lines = output_of(*command, write_cases(folder / "sound", cases), **options).splitlines()
    assert lines == [f"{name} {fields[0].decode()}: equal" for fields in cases for name in names]
    wrong = {fields[0]: spoiled(fields) for fields in reversed(cases) if fields[-1]}
    lines = output_of(*command, write_cases(folder / "wrong", wrong.values()), status=1, **options).splitlines()
    assert len(lines) == len(KINDS) * len(names) and all(line.endswith(" differs") for line in lines)


def object_of(folder, name):
    return next(file for file in (folder / "CMakeFiles" / f"{name}.dir").rglob("*") if file.suffix in (".o", ".obj"))


def code_of(objdump, folder, name):
    return output_of(tool(objdump), "--disassemble", "--demangle", "--no-show-raw-insn", object_of(folder, name))


def test_clang_gives_equal_results_on_a_small_stack_and_on_older_processors(cases, tmp_path):
    qemu, driver = tool("qemu-x86_64"), tmp_path / "driver"
    build(tmp_path, "Linux", tool("clang++"))
    assert_equal_in(builds(), [tool("prlimit"), f"--stack={512 << 10}", driver], cases, tmp_path)
    few = write_cases(tmp_path / "few", cases[:1])
    for processor, names in [
        ("core2duo", ["portable"]),
        ("SandyBridge", ["portable"]),
        ("Haswell,-xsave", ["portable"]),  # As under a system that does not save the AVX registers.
        ("Haswell", ["avx2", "portable"]),
    ]:
        assert output_of(qemu, "-cpu", processor, driver, few).split()[::3] == names, processor


def test_arm_gives_equal_results_with_neon(cases, tmp_path):
    qemu = tool("qemu-aarch64")
    build(tmp_path, "Linux", tool("aarch64-linux-gnu-g++"), "-DCMAKE_EXE_LINKER_FLAGS=-static")
    assert_equal_in(["portable"], [qemu, tmp_path / "driver"], cases, tmp_path)
    functions = code_of("aarch64-linux-gnu-objdump", tmp_path, "portable").split("\n\n")
    for name in ("project_blocks", "locate", "sweep_voxels_and_faces", "sweep_edges", "test_word", "nearest"):
        lines = [line for text in functions if f"::{name}" in text.partition("\n")[0] for line in text.splitlines()]
        on_whole_vectors = [line for line in lines if re.search(r"\tv\d+\.(4s|2d|16b)", line)]
        assert len(on_whole_vectors) > len(lines) / 4, name


def test_windows_gives_equal_results_and_never_trusts_its_stacks_alignment(cases, tmp_path):
    wine, wineserver = tool("wine"), tool("wineserver")
    build(tmp_path, "Windows", tool("x86_64-w64-mingw32-g++-posix"))
    environment = {**os.environ, "WINEPREFIX": str(tmp_path / "wine"), "WINEDEBUG": "-all"}
    environment["WINEDLLOVERRIDES"] = "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=d"
    try:
        assert_equal_in(builds(), [wine, tmp_path / "driver.exe"], cases, tmp_path, env=environment)
    finally:
        subprocess.run([wineserver, "--kill"], env=environment)
        shutil.rmtree(tmp_path / "wine", ignore_errors=True)  # It takes most of a gigabyte.
    for name in ("avx2", "avx512"):
        code = code_of("x86_64-w64-mingw32-objdump", tmp_path, name)
        assert "vmovups" in code and not re.search(r"vmov(ap[sd]|dqa)", code)


def test_clang_cl_compiles_the_vector_loops_unfused_and_without_a_runtime_library(tmp_path):
    """They need none of Microsoft's headers. Visual Studio adds /fp:precise, which would allow fusing."""
    compiler = Path(tool("clang")).resolve().with_name("clang-cl")
    require(compiler.exists(), "clang-cl")
    flags = "-DCMAKE_CXX_FLAGS=/fp:precise /WX /clang:-ffreestanding"
    settings = flags, "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY", "-DCMAKE_TRY_COMPILE_CONFIGURATION=Release"
    build(tmp_path, "Windows", compiler, *settings, target="avx512")
    code = code_of("x86_64-w64-mingw32-objdump", tmp_path, "avx512")
    assert re.search(r"vmulps.*zmm", code) and not re.search(r"vfn?m(add|sub)", code)
    needed = set(output_of("x86_64-w64-mingw32-nm", "-uj", object_of(tmp_path, "avx512")).split())
    assert needed <= {
        "memchr",
        "memcpy",
        "memset",
        "_fltused",
        "__chkstk",
        "__security_cookie",
        "__security_check_cookie",
    }


@pytest.mark.parametrize("has_clang", [True, False])
def test_visual_studio_is_told_to_use_clang_or_the_user_to_install_it(tmp_path, has_clang):
    vswhere = tmp_path / "Microsoft Visual Studio" / "Installer" / "vswhere.exe"
    vswhere.parent.mkdir(parents=True)
    vswhere.write_text(f"#!/bin/sh\necho {'C:/Studio' * has_clang}\n")
    vswhere.chmod(0o755)
    script = tmp_path / "script.cmake"
    script.write_text(
        'set(CMAKE_GENERATOR "Visual Studio 17 2022")\n'
        f'include("{ROOT}/kernels/native/compiler.cmake")\n'
        'message("toolset ${CMAKE_GENERATOR_TOOLSET}")\n'
    )
    environment = {**os.environ, "ProgramFiles(x86)": str(tmp_path)}
    result = subprocess.run([tool("cmake"), "-P", script], capture_output=True, text=True, env=environment)
    assert ("toolset ClangCL" if has_clang else "C++ Clang tools for Windows") in " ".join(result.stderr.split())
    assert (result.returncode == 0) == has_clang
