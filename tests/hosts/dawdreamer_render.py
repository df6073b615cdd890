"""Render through a VST3 bundle in DawDreamer, in a second instance that gets the first one's state.

usage: dawdreamer_render.py BUNDLE PRESET INPUT OUTPUT PARAMETER NORMALISED_VALUE

The audio files hold 32-bit floats, one channel after the other, and the input has two channels.
PRESET is deleted before the second instance starts. Prints the latency that the host was told.
"""

import os
import sys
from pathlib import Path
from typing import Any

import dawdreamer
import numpy as np

SAMPLE_RATE = 48000


def insert(bundle: str, stereo: Any) -> tuple[Any, Any]:
    engine = dawdreamer.RenderEngine(SAMPLE_RATE, 512)
    plugin = engine.make_plugin_processor("plugin", bundle)
    signal = np.zeros((plugin.get_num_input_channels(), stereo.shape[1]), np.float32)
    signal[:2] = stereo
    engine.load_graph([(engine.make_playback_processor("source", signal), []), (plugin, ["source"])])
    return engine, plugin


def main(bundle: str, preset: str, source: str, destination: str, parameter: str, value: str) -> None:
    stereo = np.fromfile(source, "<f4").reshape(2, -1)
    state = str(Path(destination).with_suffix(".state"))

    os.environ["FIELDWRIGHT_PRESET"] = preset
    engine, plugin = insert(bundle, stereo)
    index = next(info["index"] for info in plugin.get_parameters_description() if info["name"] == parameter)
    plugin.set_parameter(index, float(value))
    engine.render(0.05)  # A value reaches the plugin with a block.
    plugin.save_state(state)

    del os.environ["FIELDWRIGHT_PRESET"]
    os.remove(preset)
    engine, plugin = insert(bundle, stereo)
    plugin.load_state(state)
    engine.render(stereo.shape[1] / SAMPLE_RATE)
    engine.get_audio().astype("<f4").tofile(destination)
    print(plugin.get_latency_samples())


if __name__ == "__main__":
    main(*sys.argv[1:])
