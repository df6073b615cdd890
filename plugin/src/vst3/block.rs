//! Processes one VST3 block.
//!
//! The framework's own `process` ignores the block's offline flag. It also posts a task for every moved
//! parameter to a thread that all instances share, and removing an instance with such a task waiting
//! aborts the host.

use vst3::ComRef;
use vst3::Steinberg::Vst::{
    AudioBusBuffers, IParamValueQueue, IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait,
    ProcessData, ProcessModes_,
};
use vst3::Steinberg::kResultOk;

use crate::{HostParameters, Shared};

/// More than there are parameters. A host passes at most one queue for each.
const MAX_QUEUES: usize = 256;

/// # Safety
/// `block` is what a host passed to `process`, with 32-bit samples.
pub(super) unsafe fn process(shared: &Shared, block: &ProcessData) {
    shared.engine.set_offline(i64::from(block.processMode) == i64::from(ProcessModes_::kOffline));
    let frames = block.numSamples.max(0) as usize;
    // SAFETY: the caller's promise: each pointer is null or valid, and each buffer holds `frames` samples.
    unsafe {
        let (inputs, outputs) =
            (channels(block.inputs, block.numInputs), channels(block.outputs, block.numOutputs));
        let mut automation = Automation::new(ComRef::from_raw(block.inputParameterChanges));
        let mut start = 0;
        while start < frames {
            let end = automation.apply_until(start, shared.parameters()).min(frames);
            shared.engine.process_buffers(inputs, outputs, start..end);
            start = end;
        }
        automation.apply_until(usize::MAX, shared.parameters());

        if !outputs.is_empty() {
            (*block.outputs).silenceFlags = 0;
        }
        if let Some(changes) = ComRef::from_raw(block.outputParameterChanges) {
            for entry in shared.parameters().take_unreported() {
                if let Some(queue) = ComRef::from_raw(changes.addParameterData(&entry.host_id, &mut 0)) {
                    queue.addPoint(0, entry.normalized(), &mut 0);
                }
            }
        }
    }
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

/// Walks through a block's queues of points, which are each in order of time.
struct Automation<'a> {
    changes: Option<ComRef<'a, IParameterChanges>>,
    next_points: [i32; MAX_QUEUES],
}

impl<'a> Automation<'a> {
    fn new(changes: Option<ComRef<'a, IParameterChanges>>) -> Self {
        Self { changes, next_points: [0; MAX_QUEUES] }
    }

    /// Applies the points up to and at `frame`, and returns the frame of the next one.
    fn apply_until(&mut self, frame: usize, parameters: &HostParameters) -> usize {
        let mut next_frame = usize::MAX;
        let Some(changes) = self.changes else { return next_frame };
        // SAFETY: the host keeps its queues alive during the block, and each index is below its count.
        unsafe {
            for (index, next_point) in (0..changes.getParameterCount()).zip(&mut self.next_points) {
                let Some(queue) = ComRef::<IParamValueQueue>::from_raw(changes.getParameterData(index))
                else {
                    continue;
                };
                let (mut offset, mut normalized) = (0, 0.0);
                while *next_point < queue.getPointCount()
                    && queue.getPoint(*next_point, &mut offset, &mut normalized) == kResultOk
                {
                    if offset.max(0) as usize > frame {
                        next_frame = next_frame.min(offset as usize);
                        break;
                    }
                    if let Some(entry) = parameters.with_host_id(queue.getParameterId()) {
                        entry.set_normalized(normalized);
                    }
                    *next_point += 1;
                }
            }
        }
        next_frame
    }
}
