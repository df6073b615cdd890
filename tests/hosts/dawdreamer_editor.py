"""Open and close a VST3 bundle's editor in DawDreamer, on the display that DISPLAY names.

usage: xvfb-run dawdreamer_editor.py BUNDLE TIMES [COMMAND]

Before each closing, runs the shell COMMAND with the window's id in $window.
After it, prints the heap in use in kB, its threads and its open files.
Needs openbox and wmctrl.
"""

import ctypes
import os
import subprocess
import sys

import dawdreamer
import numpy as np

# `open_editor` blocks until the window closes, so another process closes it once it has had time to draw.
CLOSE_WINDOW = """
while sleep 0.3; do
    for window in $(wmctrl -l 2>/dev/null | cut -d ' ' -f 1); do
        sleep 1
        eval "$0"
        wmctrl -i -c "$window"
    done
done
"""


class HeapInfo(ctypes.Structure):
    """glibc's `struct mallinfo2`."""

    NAMES = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"
    _fields_ = [(name, ctypes.c_size_t) for name in NAMES.split()]


def usage() -> tuple[int, int, int]:
    """The resident size would also count what the allocator keeps for each thread that has ended."""
    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = HeapInfo
    heap = mallinfo2()
    threads, files = (len(os.listdir(f"/proc/self/{folder}")) for folder in ("task", "fd"))
    return (heap.uordblks + heap.hblkhd) // 1000, threads, files


def ignore_x_errors() -> None:
    """As DAWs do. JUCE sometimes asks about a window frame that has just gone, and Xlib would exit."""
    ctypes.CDLL("libX11.so.6").XSetErrorHandler(ctypes.CDLL(None).getpid)


def cycle(bundle: str, times: int, command: str) -> None:
    ignore_x_errors()
    engine = dawdreamer.RenderEngine(48000, 512)
    plugin = engine.make_plugin_processor("plugin", bundle)
    signal = np.random.default_rng(1).uniform(-0.05, 0.05, (plugin.get_num_input_channels(), 4800))
    source = engine.make_playback_processor("source", signal.astype(np.float32))
    engine.load_graph([(source, []), (plugin, ["source"])])
    for _ in range(times):
        engine.render(0.1)
        if not engine.get_audio().any():
            sys.exit("the plugin is silent")
        with subprocess.Popen(["timeout", "60", "sh", "-c", CLOSE_WINDOW, command]) as closer:
            plugin.open_editor()
            closer.terminate()
        print("closed", *usage(), flush=True)


def main(bundle: str, times: str, command: str = "") -> None:
    # openbox runs its startup command once it manages the screen.
    with subprocess.Popen(["openbox", "--startup", "echo"], stdout=subprocess.PIPE) as window_manager:
        try:
            assert window_manager.stdout is not None
            window_manager.stdout.readline()
            cycle(bundle, int(times), command)
        finally:
            window_manager.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
