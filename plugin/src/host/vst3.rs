//! The VST3 entry points and factory. They stand in for the framework's, so that each instance gets a
//! [`Vst3Adapter`].

mod adapter;
mod automation;
mod block;
mod buses;
mod calls;
mod stream;
mod view;

use std::ffi::c_void;
use std::ptr::null_mut;

use ::vst3::Steinberg::Vst::IComponent;
use ::vst3::Steinberg::{
    FIDString, FUnknown, IPluginFactory, IPluginFactory2, IPluginFactory2Trait, IPluginFactory3,
    IPluginFactory3Trait, IPluginFactoryTrait, PClassInfo, PClassInfo2, PClassInfoW, PFactoryInfo,
    kInvalidArgument, kResultOk, tresult,
};
use ::vst3::{Class, ComPtr, ComWrapper};
use nice_plug::prelude::Vst3Plugin;
use nice_plug::wrapper::vst3::{PluginInfo, Wrapper};

use self::adapter::Vst3Adapter;
use self::buses::Buses;
use super::classes::{Fieldwright, Headphones, Vst3Array};

struct FactoryClass {
    info: PluginInfo,
    buses: fn() -> Buses,
    instantiate: fn() -> Option<ComPtr<IComponent>>,
}

impl FactoryClass {
    fn of<P: Vst3Plugin>(buses: fn() -> Buses) -> Self {
        Self {
            info: PluginInfo::for_plugin::<P>(),
            buses,
            instantiate: || ComWrapper::new(Wrapper::<P>::new()).to_com_ptr(),
        }
    }
}

struct Factory {
    classes: [FactoryClass; 3],
}

impl Factory {
    /// # Safety
    /// `place` is null or valid for a write.
    unsafe fn describe<T>(&self, index: i32, place: *mut T, describe: fn(&PluginInfo) -> T) -> tresult {
        let Some(class) = self.classes.get(index as usize).filter(|_| !place.is_null()) else {
            return kInvalidArgument;
        };
        // SAFETY: the caller's promise.
        unsafe { place.write(describe(&class.info)) };
        kResultOk
    }
}

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { self.describe(0, info, PluginInfo::create_factory_info) }
    }

    unsafe fn countClasses(&self) -> i32 {
        self.classes.len() as i32
    }

    unsafe fn getClassInfo(&self, index: i32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { self.describe(index, info, PluginInfo::create_class_info) }
    }

    unsafe fn createInstance(
        &self,
        class_id: FIDString,
        interface_id: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        if class_id.is_null() || interface_id.is_null() || object.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: a class id is 16 bytes long.
        let class_id = unsafe { &*class_id.cast::<[u8; 16]>() };
        let instance = self.classes.iter().find(|class| class.info.cid == class_id).and_then(|class| {
            ComWrapper::new(Vst3Adapter::new((class.instantiate)()?, (class.buses)())?)
                .to_com_ptr::<FUnknown>()
        });
        let Some(instance) = instance else { return kInvalidArgument };
        // SAFETY: the instance is live, and the host's arguments are those of `queryInterface`.
        unsafe {
            ((*(*instance.as_ptr()).vtbl).queryInterface)(instance.as_ptr(), interface_id.cast(), object)
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: i32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { self.describe(index, info, PluginInfo::create_class_info_2) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: i32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { self.describe(index, info, PluginInfo::create_class_info_unicode) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

/// The symbol that a VST3 host looks for.
#[unsafe(export_name = "GetPluginFactory")]
pub extern "system" fn vst3_factory() -> *mut c_void {
    super::stay_loaded();
    // Hosts that load only one class of a bundle take the first.
    let classes = [
        FactoryClass::of::<Fieldwright<Vst3Array<64>>>(Buses::up_to_64),
        FactoryClass::of::<Fieldwright<Vst3Array<16>>>(Buses::up_to_16),
        FactoryClass::of::<Fieldwright<Headphones>>(Buses::stereo),
    ];
    let factory = ComWrapper::new(Factory { classes }).to_com_ptr::<IPluginFactory>();
    factory.map_or(null_mut(), |factory| factory.into_raw().cast())
}

#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg_attr(not(target_os = "macos"), unsafe(export_name = "ModuleEntry"))]
#[cfg(unix)]
extern "C" fn enter(_library: *mut c_void) -> bool {
    true
}

#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(not(target_os = "macos"), unsafe(export_name = "ModuleExit"))]
#[cfg(unix)]
extern "C" fn leave() -> bool {
    true
}
