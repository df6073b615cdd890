"""Open and close a VST3 bundle's editor in DawDreamer, on the display that DISPLAY names.

usage: xvfb-run dawdreamer_editor.py BUNDLE TIMES

After each closing, prints the memory that the host holds in kB, its threads and its open files.
Needs openbox and wmctrl.
"""

import ctypes
import os
import subprocess
import sys
from pathlib import Path

import dawdreamer
import numpy as np

# `open_editor` blocks until the window closes, so another process closes it once it has had time to draw.
CLOSE_WINDOW = """
while sleep 0.3; do
    for window in $(wmctrl -l 2>/dev/null | cut -d ' ' -f 1); do sleep 1; wmctrl -i -c "$window"; done
done
"""


def usage() -> tuple[int, int, int]:
    ctypes.CDLL(None).malloc_trim(0)  # Freed memory is no growth.
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["RssAnon"].split()[0]), int(status["Threads"]), len(os.listdir("/proc/self/fd"))


def cycle(bundle: str, times: int) -> None:
    engine = dawdreamer.RenderEngine(48000, 512)
    plugin = engine.make_plugin_processor("plugin", bundle)
    signal = np.random.default_rng(1).uniform(-0.05, 0.05, (plugin.get_num_input_channels(), 4800))
    source = engine.make_playback_processor("source", signal.astype(np.float32))
    engine.load_graph([(source, []), (plugin, ["source"])])
    for _ in range(times):
        engine.render(0.1)
        if not engine.get_audio().any():
            sys.exit("the plugin is silent")
        with subprocess.Popen(["timeout", "60", "sh", "-c", CLOSE_WINDOW]) as closer:
            plugin.open_editor()
            closer.terminate()
        print("closed", *usage(), flush=True)


def main(bundle: str, times: str) -> None:
    # openbox runs its startup command once it manages the screen.
    with subprocess.Popen(["openbox", "--startup", "echo"], stdout=subprocess.PIPE) as window_manager:
        try:
            assert window_manager.stdout is not None
            window_manager.stdout.readline()
            cycle(bundle, int(times))
        finally:
            window_manager.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
