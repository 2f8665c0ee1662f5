"""Compiles a kernel file for one GPU with NVRTC, so that users need no nvcc."""

from pathlib import Path

from ...config.errors import BackendError
from .discovery import nvrtc

OPTIONS = ("--std=c++17", "--fmad=false")  # Fused multiply-adds would round differently from the CPU.
_HERE = Path(__file__).parent


def compile_cubin(name: str, capability: tuple[int, int]) -> bytes:
    api = nvrtc()
    headers = sorted(_HERE.parent.glob("*/*.hpp"))
    texts = [file.read_bytes() for file in headers]
    names = [f"../{file.parent.name}/{file.name}".encode() for file in headers]  # As an #include spells them.
    result, program = api.nvrtcCreateProgram((_HERE / name).read_bytes(), name.encode(), len(headers), texts, names)
    if int(result):
        raise BackendError(f"NVRTC cannot compile {name}: {result.name}")
    try:
        options = [option.encode() for option in (*OPTIONS, "--gpu-architecture=sm_{}{}".format(*capability))]
        if int(result := api.nvrtcCompileProgram(program, len(options), options)[0]):
            log = bytearray(api.nvrtcGetProgramLogSize(program)[1])
            api.nvrtcGetProgramLog(program, log)
            errors = (line for line in log.decode(errors="replace").rstrip("\0").splitlines() if "error" in line)
            raise BackendError(f"NVRTC cannot compile {name}: {next(errors, result.name)}")
        cubin = bytearray(api.nvrtcGetCUBINSize(program)[1])
        api.nvrtcGetCUBIN(program, cubin)
        return bytes(cubin)
    finally:
        api.nvrtcDestroyProgram(program)
