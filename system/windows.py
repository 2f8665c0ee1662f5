"""The calls of the Windows API that Python's library lacks."""

import ctypes
import sys
from ctypes import wintypes
from pathlib import Path

assert sys.platform == "win32"

BELOW_NORMAL_PRIORITY, IDLE_PRIORITY = 0x4000, 0x40
_PROCESS_SET_INFORMATION = 0x200
_THIS_PROCESS = wintypes.HANDLE(-1)
# Nothing inherited; all rights for the system, administrators and the owner, also on what is made inside.
_OWNER_ONLY = "D:P(A;OICI;FA;;;SY)(A;OICI;FA;;;BA)(A;OICI;FA;;;OW)"
_SDDL_REVISION, _DACL_SECURITY_INFORMATION = 1, 4

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.OpenProcess.restype = wintypes.HANDLE


class _MemoryCounters(ctypes.Structure):
    """PROCESS_MEMORY_COUNTERS."""

    _fields_ = (
        ("size", wintypes.DWORD),
        ("page_faults", wintypes.DWORD),
        ("peak_working_set", ctypes.c_size_t),
        ("others", ctypes.c_size_t * 7),
    )


def peak_memory_bytes() -> int:
    counters = _MemoryCounters()
    _checked(_kernel.K32GetProcessMemoryInfo(_THIS_PROCESS, ctypes.byref(counters), ctypes.sizeof(counters)))
    return counters.peak_working_set


def set_priority(pid: int, priority: int) -> None:
    process = wintypes.HANDLE(_checked(_kernel.OpenProcess(_PROCESS_SET_INFORMATION, False, pid)))
    try:
        _checked(_kernel.SetPriorityClass(process, priority))
    finally:
        _kernel.CloseHandle(process)


def set_timer_period(milliseconds: int) -> None:
    ctypes.WinDLL("winmm").timeBeginPeriod(milliseconds)


def restrict_to_owner(path: Path) -> None:
    security, descriptor = ctypes.WinDLL("advapi32", use_last_error=True), wintypes.LPVOID()
    parse = security.ConvertStringSecurityDescriptorToSecurityDescriptorW
    _checked(parse(_OWNER_ONLY, _SDDL_REVISION, ctypes.byref(descriptor), None))
    try:
        _checked(security.SetFileSecurityW(str(path), _DACL_SECURITY_INFORMATION, descriptor))
    finally:
        _kernel.LocalFree(descriptor)


def _checked(result: int | None) -> int:
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())
    return result
