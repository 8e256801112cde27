"""The compiler's process. Requests and answers are lines of JSON; `builds.CompilerProcess` is the other end."""

import gc
import importlib
import json
import os
import queue
import sys
import threading
import traceback
from typing import Any

from ridgepath.compiled.compiler.backend import compile_kernel
from ridgepath.compiled.targets import Target


def _read_requests(requests: "queue.Queue[str]") -> None:
    """When the input ends nobody wants the code any more, even if it is half made."""
    for line in sys.stdin:
        requests.put(line)
    os._exit(0)


def serve() -> None:
    gc.disable()  # nearly all that is made is kept to the end
    answers, sys.stdout = sys.stdout, sys.stderr
    print("ready", file=answers, flush=True)
    requests: queue.Queue[str] = queue.Queue()
    threading.Thread(target=_read_requests, args=(requests,), daemon=True).start()

    def answer(kind: str, value: Any = None) -> None:
        print(json.dumps([kind, value]), file=answers, flush=True)

    while True:
        name, digest, target = json.loads(requests.get())
        module, _, function = name.rpartition(".")
        try:
            kernel = getattr(importlib.import_module(module), function, None)
            if kernel is None or kernel.digest != digest:
                answer("changed")
                continue
            code = compile_kernel(kernel.function, Target(*target), lambda share: answer("progress", share))
            answer("code", code.hex())
        except Exception:
            answer("error", traceback.format_exc())
