//! The object that a VST3 host holds. It passes most calls on to the framework's instance.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{
    FIDString, FUnknown, IBStream, IPlugView, IPluginBaseTrait, TBool, TUID, kInvalidArgument, kResultFalse,
    kResultOk, tresult,
};
use vst3::{Class, ComPtr, ComRef};

use super::block;
use super::host::Vst3Host;
use super::stream::Stream;
use crate::Shared;
use crate::state::Framing;

pub(super) struct Adapter {
    component: ComPtr<IComponent>,
    controller: ComPtr<IEditController>,
    processor: ComPtr<IAudioProcessor>,
    units: ComPtr<IUnitInfo>,
    shared: Arc<Shared>,
    host: Arc<Vst3Host>,
    channels: u32,
    processing: AtomicBool,
}

impl Adapter {
    /// Wraps the instance that this thread has just made.
    pub fn new(component: ComPtr<IComponent>, channels: u32) -> Option<Self> {
        let (shared, host) = (Shared::newest()?, Arc::new(Vst3Host::default()));
        shared.set_host(Some(host.clone()));
        Some(Self {
            controller: component.cast()?,
            processor: component.cast()?,
            units: component.cast()?,
            component,
            shared,
            host,
            channels,
            processing: AtomicBool::new(false),
        })
    }
}

impl Drop for Adapter {
    fn drop(&mut self) {
        self.shared.set_host(None);
        self.shared.main_thread.let_tasks_finish();
    }
}

impl Class for Adapter {
    type Interfaces = (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements, IUnitInfo);
}

/// Implements methods by calling those of the same name on a field.
macro_rules! forward {
    ($field:ident: $($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $name(&self, $($argument: $type),*) -> $result {
            // SAFETY: the host's own arguments are passed on.
            unsafe { self.$field.$name($($argument),*) }
        }
    )*};
}
#[cfg(target_os = "linux")]
pub(super) use forward;

impl IPluginBaseTrait for Adapter {
    forward! { component:
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult;
    }
}

impl IComponentTrait for Adapter {
    forward! { component:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> i32;
        getBusInfo(media: MediaType, direction: BusDirection, index: i32, info: *mut BusInfo) -> tresult;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, direction: BusDirection, index: i32, state: TBool) -> tresult;
        setActive(state: TBool) -> tresult;
    }

    unsafe fn getState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the host passes null or a live stream.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        self.shared.save_state(Stream(stream), Framing::Bare).map_or(kResultFalse, |()| kResultOk)
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the host passes null or a live stream.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        self.shared.load_state(Stream(stream), Framing::Bare).map_or(kResultFalse, |()| kResultOk)
    }
}

impl IEditControllerTrait for Adapter {
    forward! { controller:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> i32;
        getParamStringByValue(id: ParamID, normalized: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, normalized: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, normalized: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, plain: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: the host's own argument is passed on, and the result is null or a reference of ours.
        let view = unsafe { ComPtr::from_raw(self.controller.createView(name)) };
        #[cfg(target_os = "linux")]
        let view = view.and_then(super::view::View::around);
        view.map_or(std::ptr::null_mut(), ComPtr::into_raw)
    }

    /// The framework panics at the index just past the last.
    unsafe fn getParameterInfo(&self, index: i32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: the host's own arguments are passed on.
        unsafe {
            if index >= self.controller.getParameterCount() {
                return kInvalidArgument;
            }
            self.controller.getParameterInfo(index, info)
        }
    }

    /// While audio runs, the same value also comes with a block, at its proper time.
    unsafe fn setParamNormalized(&self, id: ParamID, normalized: ParamValue) -> tresult {
        let Some(entry) = self.shared.parameters().with_host_id(id) else { return kInvalidArgument };
        if !self.processing.load(SeqCst) {
            entry.set_normalized(normalized);
        }
        kResultOk
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host passes null or a live handler, on which a reference is taken.
        unsafe {
            *self.host.handler.lock() = ComRef::from_raw(handler).map(|handler| handler.to_com_ptr());
            self.controller.setComponentHandler(handler)
        }
    }
}

impl IAudioProcessorTrait for Adapter {
    forward! { processor:
        setBusArrangements(
            inputs: *mut SpeakerArrangement, input_count: i32, outputs: *mut SpeakerArrangement, output_count: i32
        ) -> tresult;
        canProcessSampleSize(size: i32) -> tresult;
    }

    /// One bit a channel. The framework's own sum overflows at 64.
    unsafe fn getBusArrangement(
        &self,
        _: BusDirection,
        index: i32,
        speakers: *mut SpeakerArrangement,
    ) -> tresult {
        if index != 0 || speakers.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: the host passes a place for the answer.
        unsafe { speakers.write(u64::MAX >> (64 - self.channels)) };
        kResultOk
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes a setup, which is passed on.
        unsafe {
            let Some(ProcessSetup { sampleRate: sample_rate, .. }) = setup.as_ref() else {
                return kInvalidArgument;
            };
            // Some hosts ask for the latency before they activate.
            self.shared.engine.set_sample_rate(*sample_rate);
            self.processor.setupProcessing(setup)
        }
    }

    unsafe fn setProcessing(&self, state: TBool) -> tresult {
        self.processing.store(state != 0, SeqCst);
        // SAFETY: a call without pointers.
        unsafe { self.processor.setProcessing(state) }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host passes a block, and it is checked to hold 32-bit samples.
        unsafe {
            let is_single = |data: &&ProcessData| data.symbolicSampleSize == 0 || data.numSamples == 0;
            let Some(data) = data.as_ref().filter(is_single) else { return kInvalidArgument };
            block::process(&self.shared, data);
        }
        kResultOk
    }

    unsafe fn getLatencySamples(&self) -> u32 {
        let latency = self.shared.engine.latency();
        self.host.known_latency.store(latency, SeqCst);
        latency
    }

    unsafe fn getTailSamples(&self) -> u32 {
        self.shared.engine.tail()
    }
}

impl IProcessContextRequirementsTrait for Adapter {
    /// Neither tempo nor transport is used.
    unsafe fn getProcessContextRequirements(&self) -> u32 {
        0
    }
}

impl IUnitInfoTrait for Adapter {
    forward! { units:
        getUnitCount() -> i32;
        getUnitInfo(index: i32, info: *mut UnitInfo) -> tresult;
        getProgramListCount() -> i32;
        getProgramListInfo(index: i32, info: *mut ProgramListInfo) -> tresult;
        getProgramName(list: ProgramListID, program: i32, name: *mut String128) -> tresult;
        getProgramInfo(list: ProgramListID, program: i32, attribute: CString, value: *mut String128) -> tresult;
        hasProgramPitchNames(list: ProgramListID, program: i32) -> tresult;
        getProgramPitchName(list: ProgramListID, program: i32, pitch: i16, name: *mut String128) -> tresult;
        getSelectedUnit() -> UnitID;
        selectUnit(unit: UnitID) -> tresult;
        getUnitByBus(media: MediaType, direction: BusDirection, bus: i32, channel: i32, unit: *mut UnitID) -> tresult;
        setUnitProgramData(list: i32, program: i32, data: *mut IBStream) -> tresult;
    }
}
