//! Processes one CLAP block.

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_CONTINUE, CLAP_PROCESS_ERROR, clap_process, clap_process_status};

use super::{ClapAdapter, params};

pub(super) unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: the host passes a live instance, and a block whose buffers hold `frames_count` samples.
    unsafe {
        let (adapter, Some(block)) = (ClapAdapter::of(plugin), block.as_ref()) else {
            return CLAP_PROCESS_ERROR;
        };
        let engine = &adapter.hosted.instance.engine;
        let inputs = channels(block.audio_inputs, block.audio_inputs_count);
        let outputs = channels(block.audio_outputs, block.audio_outputs_count);
        let frames = block.frames_count as usize;
        // Each event takes effect at its own frame, so that a bounce does not depend on the block size.
        let mut played = 0;
        for event in params::events(block.in_events) {
            let frame = frames.min((*event).time as usize);
            if frame > played {
                engine.process_buffers(inputs, outputs, played..frame);
                played = frame;
            }
            params::apply(&adapter.hosted, event);
        }
        engine.process_buffers(inputs, outputs, played..frames);

        if !outputs.is_empty() {
            (*block.audio_outputs).constant_mask = 0;
        }
        params::report(adapter, block.out_events);
    }
    CLAP_PROCESS_CONTINUE
}

/// The channels of the first port.
///
/// # Safety
/// `ports` is null or leads to `count` ports of the present block.
unsafe fn channels<'a>(ports: *const clap_audio_buffer, count: u32) -> &'a [*mut f32] {
    // SAFETY: the caller's promise.
    unsafe {
        match ports.as_ref().filter(|port| count > 0 && !port.data32.is_null()) {
            Some(port) => std::slice::from_raw_parts(port.data32, port.channel_count as usize),
            None => &[],
        }
    }
}
