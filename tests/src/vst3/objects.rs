//! The COM objects that a VST3 host lends to a plugin.

use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::SeqCst};

use parking_lot::Mutex;
use vst3::Steinberg::IBStream_::IStreamSeekMode_::{kIBSeekCur, kIBSeekEnd};
use vst3::Steinberg::Vst::RestartFlags_::{kLatencyChanged, kParamValuesChanged};
use vst3::Steinberg::Vst::{
    IComponentHandler, IComponentHandler2, IComponentHandler2Trait, IComponentHandlerTrait, IParamValueQueue,
    IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait,
};
use vst3::Steinberg::{FIDString, IBStream, IBStreamTrait, TBool, kResultFalse, kResultOk, tresult};
use vst3::{Class, ComWrapper, Interface};

use crate::Change;

/// A borrowed pointer to one of an object's interfaces.
pub fn pointer<C: Class, I: Interface>(object: &ComWrapper<C>) -> *mut I {
    object.as_com_ref::<I>().map_or(null_mut(), |interface| interface.as_ptr())
}

/// Writes a result that the caller may have declined with a null pointer.
///
/// # Safety
/// `place` is null or valid for a write.
unsafe fn answer<T>(place: *mut T, value: T) -> tresult {
    // SAFETY: the caller's promise.
    if let Some(place) = unsafe { place.as_mut() } {
        *place = value;
    }
    kResultOk
}

/// Notes what the plugin tells the host.
#[derive(Default)]
pub struct Handler {
    pub dirty: AtomicBool,
    pub latency_changed: AtomicBool,
    pub values_changed: AtomicBool,
}

impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, _: u32) -> tresult {
        kResultOk
    }

    unsafe fn performEdit(&self, _: u32, _: f64) -> tresult {
        kResultOk
    }

    unsafe fn endEdit(&self, _: u32) -> tresult {
        kResultOk
    }

    unsafe fn restartComponent(&self, flags: i32) -> tresult {
        self.latency_changed.fetch_or(flags & kLatencyChanged != 0, SeqCst);
        self.values_changed.fetch_or(flags & kParamValuesChanged != 0, SeqCst);
        kResultOk
    }
}

impl IComponentHandler2Trait for Handler {
    unsafe fn setDirty(&self, state: TBool) -> tresult {
        self.dirty.store(state != 0, SeqCst);
        kResultOk
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kResultFalse
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        kResultOk
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        kResultOk
    }
}

/// A state in memory.
pub struct Stream(Mutex<Cursor<Vec<u8>>>);

impl Stream {
    pub fn new(bytes: Vec<u8>) -> ComWrapper<Self> {
        ComWrapper::new(Self(Mutex::new(Cursor::new(bytes))))
    }

    pub fn take(&self) -> Vec<u8> {
        std::mem::take(self.0.lock().get_mut())
    }
}

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, length: i32, done: *mut i32) -> tresult {
        let mut bytes = vec![0; length as usize];
        let count = self.0.lock().read(&mut bytes).unwrap_or(0);
        // SAFETY: the plugin's buffer has room for `length` bytes.
        unsafe {
            bytes.as_ptr().copy_to_nonoverlapping(buffer.cast(), count);
            answer(done, count as i32)
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, length: i32, done: *mut i32) -> tresult {
        // SAFETY: the plugin's buffer holds `length` bytes.
        unsafe {
            let count = self.0.lock().write(std::slice::from_raw_parts(buffer.cast(), length as usize));
            answer(done, count.unwrap_or(0) as i32)
        }
    }

    unsafe fn seek(&self, offset: i64, mode: i32, position: *mut i64) -> tresult {
        let target = match mode {
            mode if mode as i64 == kIBSeekCur as i64 => SeekFrom::Current(offset),
            mode if mode as i64 == kIBSeekEnd as i64 => SeekFrom::End(offset),
            _ => SeekFrom::Start(offset as u64),
        };
        // SAFETY: the plugin passes null or a place for the position.
        self.0.lock().seek(target).map_or(kResultFalse, |reached| unsafe { answer(position, reached as i64) })
    }

    unsafe fn tell(&self, position: *mut i64) -> tresult {
        // SAFETY: the plugin passes a place for the position.
        unsafe { answer(position, self.0.lock().position() as i64) }
    }
}

/// One parameter's points in a block.
struct Queue {
    id: AtomicU32,
    points: Mutex<Vec<(i32, f64)>>,
}

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> u32 {
        self.id.load(SeqCst)
    }

    unsafe fn getPointCount(&self) -> i32 {
        self.points.lock().len() as i32
    }

    unsafe fn getPoint(&self, index: i32, frame: *mut i32, normalized: *mut f64) -> tresult {
        let Some(&point) = self.points.lock().get(index as usize) else { return kResultFalse };
        // SAFETY: the plugin passes places for the point.
        unsafe {
            answer(frame, point.0);
            answer(normalized, point.1)
        }
    }

    unsafe fn addPoint(&self, frame: i32, normalized: f64, index: *mut i32) -> tresult {
        let mut points = self.points.lock();
        points.push((frame, normalized));
        // SAFETY: the plugin passes a place for the index.
        unsafe { answer(index, points.len() as i32 - 1) }
    }
}

/// A block's automation. Its queues are allocated beforehand, so that filling them is not counted
/// against the plugin.
pub struct ParameterChanges {
    queues: Vec<ComWrapper<Queue>>,
    used: AtomicUsize,
}

impl ParameterChanges {
    pub fn new(parameters: usize) -> ComWrapper<Self> {
        let queue = |_| ComWrapper::new(Queue { id: 0.into(), points: Mutex::new(Vec::with_capacity(4)) });
        ComWrapper::new(Self { queues: (0..parameters).map(queue).collect(), used: 0.into() })
    }

    pub fn fill(&self, changes: &[Change]) {
        self.used.store(0, SeqCst);
        for change in changes {
            self.queues[self.queue_for(change.id)]
                .points
                .lock()
                .push((change.frame as i32, change.normalized));
        }
    }

    pub fn changes(&self) -> Vec<Change> {
        let mut changes = Vec::new();
        for queue in self.in_use() {
            let id = queue.id.load(SeqCst);
            let points = queue.points.lock();
            changes.extend(points.iter().map(|&(frame, normalized)| Change {
                frame: frame as usize,
                id,
                normalized,
            }));
        }
        changes
    }

    fn in_use(&self) -> &[ComWrapper<Queue>] {
        &self.queues[..self.used.load(SeqCst)]
    }

    fn queue_for(&self, id: u32) -> usize {
        self.in_use().iter().position(|queue| queue.id.load(SeqCst) == id).unwrap_or_else(|| {
            let index = self.used.fetch_add(1, SeqCst);
            self.queues[index].id.store(id, SeqCst);
            self.queues[index].points.lock().clear();
            index
        })
    }
}

impl Class for ParameterChanges {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for ParameterChanges {
    unsafe fn getParameterCount(&self) -> i32 {
        self.in_use().len() as i32
    }

    unsafe fn getParameterData(&self, index: i32) -> *mut IParamValueQueue {
        self.in_use().get(index as usize).map_or(null_mut(), pointer)
    }

    unsafe fn addParameterData(&self, id: *const u32, index: *mut i32) -> *mut IParamValueQueue {
        // SAFETY: the plugin passes an id and a place for the index.
        unsafe {
            let queue = self.queue_for(*id);
            answer(index, queue as i32);
            pointer(&self.queues[queue])
        }
    }
}
