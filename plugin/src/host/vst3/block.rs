//! Processes one VST3 block.
//!
//! The framework's own `process` ignores the block's offline flag. It also posts a task for every moved
//! parameter to a thread that all instances share, and removing an instance with such a task waiting
//! aborts the host.

use vst3::ComRef;
use vst3::Steinberg::Vst::{
    AudioBusBuffers, IParamValueQueueTrait, IParameterChangesTrait, ProcessData, ProcessModes_,
};

use super::automation::BlockAutomation;
use crate::host::Hosted;

/// # Safety
/// `block` is what a host passed to `process`, with 32-bit samples.
pub(super) unsafe fn process(hosted: &Hosted, automation: &mut BlockAutomation, block: &ProcessData) {
    let engine = &hosted.instance.engine;
    engine.set_offline(i64::from(block.processMode) == i64::from(ProcessModes_::kOffline));
    let frames = block.numSamples.max(0) as usize;
    // SAFETY: the caller's promise: each pointer is null or valid, and each buffer holds `frames` samples.
    unsafe {
        let inputs = channels(block.inputs, block.numInputs);
        let outputs = connected(channels(block.outputs, block.numOutputs));
        if let Some(changes) = ComRef::from_raw(block.inputParameterChanges)
            && automation.begin(changes, hosted)
        {
            for part in engine.parts_between_readings(frames) {
                automation.apply(changes, part.start as i64, hosted);
                engine.process_buffers(inputs, outputs, part);
            }
            automation.end(changes, hosted);
        } else {
            engine.process_buffers(inputs, outputs, 0..frames);
        }

        if !outputs.is_empty() {
            (*block.outputs).silenceFlags = 0;
        }
        if let Some(changes) = ComRef::from_raw(block.outputParameterChanges) {
            hosted.instance.parameters().report_moves(|parameter, normalized| {
                let Some(host_id) = hosted.list.host_id(parameter) else { return };
                if let Some(queue) = ComRef::from_raw(changes.addParameterData(&host_id, &mut 0)) {
                    queue.addPoint(0, normalized, &mut 0);
                }
            });
        }
    }
}

/// Ardour 7 passes all of a class's outputs whatever the track's width, with one scratch buffer for those
/// that lead nowhere. Playing into that would leave out part of an array without a word.
fn connected(outputs: &[*mut f32]) -> &[*mut f32] {
    let same_as_last = outputs.iter().rev().take_while(|&output| Some(output) == outputs.last()).count();
    if same_as_last > 1 { &outputs[..outputs.len() - same_as_last] } else { outputs }
}

/// The channels of the first bus.
///
/// # Safety
/// `buses` is null or leads to `count` buses of the present block.
unsafe fn channels<'a>(buses: *const AudioBusBuffers, count: i32) -> &'a [*mut f32] {
    if count < 1 || buses.is_null() {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe {
        let (pointers, channels) = ((*buses).__field0.channelBuffers32, (*buses).numChannels.max(0));
        if pointers.is_null() { &[] } else { std::slice::from_raw_parts(pointers, channels as usize) }
    }
}
