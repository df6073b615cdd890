//! A block's automation. VST3's points are the corners of straight lines, and the first line starts at the
//! previous value, one frame before the block (`IParamValueQueue` in `ivstparameterchanges.h`).

use fieldwright::Parameter;
use fieldwright_scene::ParameterExt;
use vst3::ComRef;
use vst3::Steinberg::Vst::{
    IParamValueQueue, IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait,
};
use vst3::Steinberg::kResultOk;

use crate::host::Hosted;

/// More than a normalised value loses by being stored in its parameter's unit.
const ROUNDING: f64 = 1e-5;

/// It has room for every parameter from the start, so that no block allocates.
pub(super) struct BlockAutomation {
    lines: Vec<ParameterLine>,
    /// Where each parameter's last line ended, to the host's own precision. Starting from the stored value
    /// would make the lines depend on where the blocks cut them.
    ends: Vec<f64>,
}

/// One parameter's way through a block.
struct ParameterLine {
    parameter: Parameter,
    queue: i32,
    /// The place of `ahead` in the queue.
    index: i32,
    behind: Breakpoint,
    ahead: Option<Breakpoint>,
}

#[derive(Clone, Copy)]
struct Breakpoint {
    frame: i64,
    normalized: f64,
}

/// The host's queues for the present block.
pub(super) type Changes<'a> = ComRef<'a, IParameterChanges>;

impl BlockAutomation {
    pub fn new() -> Self {
        let ends = vec![f64::NAN; Parameter::all().count()];
        Self { lines: Vec::with_capacity(ends.len()), ends }
    }

    /// Returns whether the block moves any parameter.
    pub fn begin(&mut self, changes: Changes, hosted: &Hosted) -> bool {
        self.lines.clear();
        // SAFETY: a call without pointers on a live object.
        for index in 0..unsafe { changes.getParameterCount() } {
            let Some(queue) = queue(changes, index) else { continue };
            // SAFETY: a call without pointers on a live object.
            let Some(parameter) = hosted.list.find(unsafe { queue.getParameterId() }) else { continue };
            let ahead = point(queue, 0);
            if ahead.is_none() || self.lines.len() == self.lines.capacity() {
                continue;
            }
            let stored = hosted.instance.parameters().normalized(parameter);
            let end = parameter.index().map_or(stored, |index| self.ends[index]);
            let normalized = if (end - stored).abs() < ROUNDING { end } else { stored };
            let behind = Breakpoint { frame: -1, normalized };
            self.lines.push(ParameterLine { parameter, queue: index, index: 0, behind, ahead });
        }
        !self.lines.is_empty()
    }

    /// Sets the parameters to their values at `frame`, which may not go back.
    pub fn apply(&mut self, changes: Changes, frame: i64, hosted: &Hosted) {
        for line in &mut self.lines {
            hosted.instance.parameters().set_normalized(line.parameter, line.value_at(changes, frame));
        }
    }

    /// Sets the parameters to their last points.
    pub fn end(&mut self, changes: Changes, hosted: &Hosted) {
        self.apply(changes, i64::MAX, hosted);
        for line in &self.lines {
            if let Some(index) = line.parameter.index() {
                self.ends[index] = line.behind.normalized;
            }
        }
    }
}

impl ParameterLine {
    fn value_at(&mut self, changes: Changes, frame: i64) -> f64 {
        while let Some(passed) = self.ahead.filter(|ahead| ahead.frame <= frame) {
            self.behind = passed;
            self.index += 1;
            self.ahead = queue(changes, self.queue).and_then(|queue| point(queue, self.index));
        }
        match self.ahead {
            // A line between two choices would pass through others that nobody chose.
            Some(ahead) if !self.parameter.range().is_stepped() => {
                let share = (frame - self.behind.frame) as f64 / (ahead.frame - self.behind.frame) as f64;
                self.behind.normalized + share * (ahead.normalized - self.behind.normalized)
            }
            _ => self.behind.normalized,
        }
    }
}

fn queue(changes: Changes<'_>, index: i32) -> Option<ComRef<'_, IParamValueQueue>> {
    // SAFETY: the index is below the count, and the host keeps its queues alive as long as `changes`.
    unsafe { ComRef::from_raw(changes.getParameterData(index)) }
}

fn point(queue: ComRef<IParamValueQueue>, index: i32) -> Option<Breakpoint> {
    let (mut frame, mut normalized) = (0, 0.0);
    // SAFETY: the index is checked against the count, and the results go to locals.
    let exists = unsafe {
        index < queue.getPointCount() && queue.getPoint(index, &mut frame, &mut normalized) == kResultOk
    };
    exists.then_some(Breakpoint { frame: frame.into(), normalized })
}
