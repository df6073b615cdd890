//! The configuration of CamillaDSP 4. Its filters have one input, so a mixer first copies the inputs to one
//! channel a filter, and a second mixer sums those to the outputs.

use super::{Export, Files, Matrix};
use crate::Result;
use fieldwright_files::audio::{Writer, WriterExt};

/// The system's default sound card.
const SOUND_CARD: &str = if cfg!(windows) {
    "type: Wasapi"
} else if cfg!(target_os = "macos") {
    "type: CoreAudio"
} else {
    "type: Alsa\n    device: default"
};

pub(super) fn write(export: &Export, matrix: &Matrix, files: &mut Files) -> Result<()> {
    let (inputs, outputs) = (matrix.inputs(), matrix.outputs);
    let paths: Vec<(usize, usize)> = matrix.paths().collect();
    let [capture, playback] = match export.pipe {
        true => ["type: Stdin\n    format: F32_LE", "type: Stdout\n    format: F32_LE"],
        false => [SOUND_CARD; 2],
    };
    let mut text = export.heading(matrix);
    text += &format!("devices:\n  samplerate: {}\n  chunksize: {}\n", matrix.sample_rate, export.block);
    text += &format!("  capture:\n    {capture}\n    channels: {inputs}\n");
    text += &format!("  playback:\n    {playback}\n    channels: {outputs}\n");

    text += "\nfilters:\n";
    for run in paths.chunk_by(|one, next| one.0 == next.0) {
        // A filter is a whole channel of a file, so the inputs cannot share one.
        let input = run[0].0;
        let (name, path) = files.beside(&format!("input{}.wav", input + 1))?;
        let mut writer = Writer::create(&path, matrix.sample_rate, outputs)?;
        writer.write(&matrix.filters[input], matrix.taps)?;
        files.add(&path, writer.complete()?);
        for &(_, output) in run {
            let parameters = format!("{{type: Wav, filename: \"{name}\", channel: {output}}}");
            text += &format!("  {}: {{type: Conv, parameters: {parameters}}}\n", filter_name(input, output));
        }
    }

    text += "\nmixers:\n";
    text += &mixer("spread", inputs, paths.len(), |filter| vec![paths[filter].0]);
    text += &mixer("sum", paths.len(), outputs, |output| {
        (0..paths.len()).filter(|&at| paths[at].1 == output).collect()
    });

    text += "\npipeline:\n  - {type: Mixer, name: spread}\n";
    for (channel, &(input, output)) in paths.iter().enumerate() {
        text += &format!(
            "  - {{type: Filter, channels: [{channel}], names: [{}]}}\n",
            filter_name(input, output)
        );
    }
    text += "  - {type: Mixer, name: sum}\n";
    files.add_output(text.as_bytes())
}

fn filter_name(input: usize, output: usize) -> String {
    format!("input{}_output{}", input + 1, output + 1)
}

fn mixer(name: &str, inputs: usize, outputs: usize, sources_of: impl Fn(usize) -> Vec<usize>) -> String {
    let mut text = format!("  {name}:\n    channels: {{in: {inputs}, out: {outputs}}}\n    mapping:\n");
    for output in 0..outputs {
        let sources: Vec<String> =
            sources_of(output).iter().map(|from| format!("{{channel: {from}, gain: 0}}")).collect();
        if !sources.is_empty() {
            text += &format!("      - {{dest: {output}, sources: [{}]}}\n", sources.join(", "));
        }
    }
    text
}
