"""Object code: the machine that it is emitted for, and loading it into this process."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm

from ridgepath.compiled.targets import Target, host_architecture

ENTRY_SYMBOL = "ridgecast_kernel"
_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p)

_loading = threading.Lock()


def target_machine(target: Target) -> Any:
    if target.architecture == host_architecture():
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        triple = llvm.get_process_triple()
    else:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        triple = f"{target.architecture}-unknown-linux-gnu"
    return llvm.Target.from_triple(triple).create_target_machine(cpu=target.cpu, opt=2, jit=True)


def load_entry_point(code: bytes, target: Target) -> Callable[[bytes], int]:
    """The kernel in some object code. Calling it releases the GIL."""
    with _loading:
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine(target))
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address = engine.get_function_address(ENTRY_SYMBOL)
        engine.detach()  # its memory is never freed, since a thread may still be running the kernel at exit
        return _ENTRY_TYPE(address)
