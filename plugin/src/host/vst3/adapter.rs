//! The object that a VST3 host holds. It passes most calls on to the framework's instance.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use fieldwright_play::state::Framing;
use parking_lot::Mutex;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{
    FIDString, FUnknown, IBStream, IPlugView, IPluginBaseTrait, TBool, TUID, kInvalidArgument, kResultFalse,
    kResultOk, tresult,
};
use vst3::{Class, ComPtr, ComRef};

use super::automation::BlockAutomation;
use super::block;
use super::buses::Buses;
use super::calls::Vst3Host;
use super::stream::Vst3Stream;
use super::view::Vst3View;
use crate::host::Hosted;

pub(super) struct Vst3Adapter {
    component: ComPtr<IComponent>,
    controller: ComPtr<IEditController>,
    processor: ComPtr<IAudioProcessor>,
    units: ComPtr<IUnitInfo>,
    hosted: Arc<Hosted>,
    host: Arc<Vst3Host>,
    buses: Buses,
    /// Only the audio thread uses it, and only tries the lock.
    automation: Mutex<BlockAutomation>,
    processing: AtomicBool,
}

impl Vst3Adapter {
    /// Wraps the instance that this thread has just made.
    pub fn new(component: ComPtr<IComponent>, buses: Buses) -> Option<Self> {
        let hosted = Hosted::newest()?;
        let host = Arc::new(Vst3Host::default());
        hosted.messenger.set_host(Some(host.clone()));
        Some(Self {
            controller: component.cast()?,
            processor: component.cast()?,
            units: component.cast()?,
            component,
            hosted,
            host,
            buses,
            automation: Mutex::new(BlockAutomation::new()),
            processing: AtomicBool::new(false),
        })
    }
}

impl Drop for Vst3Adapter {
    fn drop(&mut self) {
        self.hosted.messenger.set_host(None);
        self.hosted.messenger.main_thread.let_tasks_finish();
    }
}

impl Class for Vst3Adapter {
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
pub(super) use forward;

impl IPluginBaseTrait for Vst3Adapter {
    forward! { component:
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult;
    }
}

impl IComponentTrait for Vst3Adapter {
    forward! { component:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> i32;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, direction: BusDirection, index: i32, state: TBool) -> tresult;
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: i32,
        info: *mut BusInfo,
    ) -> tresult {
        // SAFETY: the host's own arguments are passed on, and the framework refuses a null pointer.
        unsafe {
            // The framework panics at a negative index.
            if index != 0 || self.component.getBusInfo(media, direction, index, info) != kResultOk {
                return kInvalidArgument;
            }
            (*info).channelCount = self.buses.arrangement(direction).count_ones() as i32;
        }
        kResultOk
    }

    unsafe fn setActive(&self, state: TBool) -> tresult {
        // SAFETY: a call without pointers.
        let result = unsafe { self.component.setActive(state) };
        if state != 0 && result == kResultOk {
            self.hosted.instance.engine.activate(self.buses.output_channels());
        }
        result
    }

    unsafe fn getState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the host passes null or a live stream.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        self.hosted
            .instance
            .save_state(Vst3Stream(stream), Framing::Bare)
            .map_or(kResultFalse, |()| kResultOk)
    }

    /// The framework refuses what it cannot parse, and the next save would overwrite that with the built-in
    /// preset. It also drops the parameters of a newer version.
    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the host passes null or a live stream.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        self.hosted
            .instance
            .load_state(Vst3Stream(stream), Framing::Bare)
            .map_or(kResultFalse, |()| kResultOk)
    }
}

impl IEditControllerTrait for Vst3Adapter {
    forward! { controller:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> i32;
        getParamStringByValue(id: ParamID, normalized: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, normalized: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, normalized: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, plain: ParamValue) -> ParamValue;
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        self.hosted
            .list
            .find(id)
            .map_or(0.0, |parameter| self.hosted.instance.parameters().normalized(parameter))
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: the host's own argument is passed on, and the result is null or a reference of ours.
        let view = unsafe { ComPtr::from_raw(self.controller.createView(name)) };
        view.and_then(Vst3View::around).map_or(std::ptr::null_mut(), ComPtr::into_raw)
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
        let Some(parameter) = self.hosted.list.find(id) else { return kInvalidArgument };
        if !self.processing.load(SeqCst) {
            self.hosted.instance.parameters().set_normalized(parameter, normalized);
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

impl IAudioProcessorTrait for Vst3Adapter {
    forward! { processor:
        canProcessSampleSize(size: i32) -> tresult;
    }

    /// The framework accepts only the widths of its list, and forgets which speakers they are.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: i32,
        outputs: *mut SpeakerArrangement,
        output_count: i32,
    ) -> tresult {
        if input_count != 1 || output_count != 1 {
            return kResultFalse;
        }
        // SAFETY: each pointer is null, or leads to the one arrangement that its count says.
        let (Some(&input), Some(&output)) = (unsafe { (inputs.as_ref(), outputs.as_ref()) }) else {
            return kInvalidArgument;
        };
        if self.buses.offer(input, output) { kResultOk } else { kResultFalse }
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: i32,
        speakers: *mut SpeakerArrangement,
    ) -> tresult {
        if index != 0 || speakers.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: the host passes a place for the answer.
        unsafe { speakers.write(self.buses.arrangement(direction)) };
        kResultOk
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes a setup, which is passed on.
        unsafe {
            let Some(ProcessSetup { sampleRate: sample_rate, .. }) = setup.as_ref() else {
                return kInvalidArgument;
            };
            // Some hosts ask for the latency before they activate.
            self.hosted.instance.engine.set_sample_rate(*sample_rate);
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
            let Some(mut automation) = self.automation.try_lock() else { return kResultFalse };
            block::process(&self.hosted, &mut automation, data);
        }
        kResultOk
    }

    unsafe fn getLatencySamples(&self) -> u32 {
        let latency = self.hosted.instance.engine.latency();
        self.host.known_latency.store(latency, SeqCst);
        latency
    }

    /// A host may suspend a plugin whose tail has ended, which would stop the test noise, OSC and the meters.
    unsafe fn getTailSamples(&self) -> u32 {
        kInfiniteTail
    }
}

impl IProcessContextRequirementsTrait for Vst3Adapter {
    /// Neither tempo nor transport is used.
    unsafe fn getProcessContextRequirements(&self) -> u32 {
        0
    }
}

impl IUnitInfoTrait for Vst3Adapter {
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
