"""`ridgecast serve`: the workspace in a browser."""

import contextlib
import errno
import importlib.util
import os
import signal
import socket
import sys
import tempfile
import threading
from pathlib import Path
from typing import Annotated

import typer

from ridgecast.cli import options
from ridgecast.cli.terminal import note, say
from ridgepath.errors import InputError

_LOOPBACK = "127.0.0.1"
_PATIENCE_S = 2.0


def command(
    scenario_file: Annotated[
        Path | None, typer.Argument(metavar="[SCENARIO]", help="A scenario file. Left out, the demo.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="On this machine only. 0 takes a free one.")] = 8642,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    threads: options.Threads = None,
) -> None:
    """Plan in the browser: drag a mast and the coverage follows, import sites, run studies."""
    if importlib.util.find_spec("nicegui") is None:
        raise InputError('The live map needs the web extra. In your clone of Ridgecast, run: pip install ".[web]"')
    from ridgecast.readers.scenario_file import load_scenario
    from ridgecast.samples import sample_path
    from ridgecast.web.autosave import folder_for
    from ridgecast.web.workspace import Home, Workspace

    path = scenario_file or sample_path("configs/demo.toml")
    scenario = load_scenario(path)
    with _listening(port) as listener, tempfile.TemporaryDirectory(prefix="ridgecast-") as scratch:
        # NiceGUI reads this as it is imported, and would otherwise use .nicegui in the working folder.
        os.environ["NICEGUI_STORAGE_PATH"] = scratch
        kept = folder_for(scenario_file or Path())
        home = Home(scenario_file.parent if scenario_file else Path(), path.stem, kept / "uploads", kept)
        workspace = Workspace(scenario, home, threads)
        address = "http://{}:{}/".format(*listener.getsockname())
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # as tidy as Ctrl-C
        with contextlib.suppress(KeyboardInterrupt):
            from ridgecast.web.server import serve

            serve(workspace, listener, lambda: _announce(address, not no_browser))
        idle = workspace.close(_PATIENCE_S)
        note("Stopped." + " The last edits were not saved, but the same command brings them back." * workspace.unsaved)
    if not idle:
        os._exit(0)  # Python would wait for a compilation to end, and nothing is left to tidy


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        why = "is in use, perhaps by another `ridgecast serve`" if error.errno == errno.EADDRINUSE else None
        raise InputError(
            f"Port {port} {why or f'cannot be used ({error.strerror})'}. "
            "Choose another with --port, or let --port 0 find one."
        ) from None


def _announce(address: str, open_browser: bool) -> None:
    say(f"Ridgecast is at {address} (Ctrl-C stops it)")
    sys.stdout.flush()
    if open_browser:
        import webbrowser

        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
