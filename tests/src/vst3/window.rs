//! The editor's view, in a frame that grants every size.

use std::ffi::c_void;
use std::ptr::null_mut;

use anyhow::{Context, Result};
use parking_lot::Mutex;
use vst3::Steinberg::Linux::{
    FileDescriptor, IEventHandler, IEventHandlerTrait, IRunLoop, IRunLoopTrait, ITimerHandler, TimerInterval,
};
use vst3::Steinberg::Vst::{IEditController, IEditControllerTrait, ViewType};
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::check;
use super::objects::pointer;

pub struct EditorWindow {
    view: ComPtr<IPlugView>,
    frame: ComWrapper<Frame>,
}

struct Frame {
    /// It holds no reference.
    view: *mut IPlugView,
    size: Mutex<ViewRect>,
    handler: Mutex<Option<(ComPtr<IEventHandler>, FileDescriptor)>>,
}

impl EditorWindow {
    /// # Safety
    /// `parent` is a window that outlives the result.
    pub unsafe fn open(
        controller: &ComPtr<IEditController>,
        parent: *mut c_void,
        scale: f64,
    ) -> Result<Self> {
        let kind = match std::env::consts::OS {
            "windows" => kPlatformTypeHWND,
            "macos" => kPlatformTypeNSView,
            _ => kPlatformTypeX11EmbedWindowID,
        };
        // SAFETY: the caller's promise, and the calls come in the order that VST3 prescribes.
        unsafe {
            let view = ComPtr::from_raw(controller.createView(ViewType::kEditor)).context("no view")?;
            let scaling = view.cast::<IPlugViewContentScaleSupport>().context("no scale support")?;
            // Hosts differ in whether they give the scale before or after, and some do both.
            scaling.setContentScaleFactor(scale as f32);
            let mut size = std::mem::zeroed();
            check(view.getSize(&mut size), "getSize")?;
            let frame =
                ComWrapper::new(Frame { view: view.as_ptr(), size: size.into(), handler: Mutex::default() });
            check(view.setFrame(pointer(&frame)), "setFrame")?;
            let window = Self { view, frame };
            check(window.view.attached(parent, kind), "attached")?;
            scaling.setContentScaleFactor(scale as f32);
            Ok(window)
        }
    }

    pub fn frame_size(&self) -> [u32; 2] {
        let size = self.frame.size.lock();
        [(size.right - size.left) as u32, (size.bottom - size.top) as u32]
    }

    /// The plugin's descriptor never blocks, so it need not be polled first.
    pub fn serve_run_loop(&self) {
        let handler = self.frame.handler.lock().clone();
        if let Some((handler, descriptor)) = handler {
            // SAFETY: the handler is kept alive by its reference count.
            unsafe { handler.onFDIsSet(descriptor) };
        }
    }
}

impl Drop for EditorWindow {
    fn drop(&mut self) {
        // SAFETY: the view is live, and no call follows but its release.
        unsafe {
            self.view.removed();
            self.view.setFrame(null_mut());
        }
    }
}

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: the plugin passes a size, and its view is live while it has this frame.
        unsafe {
            let Some(view) = ComRef::from_raw(view).filter(|_| view == self.view) else {
                return kInvalidArgument;
            };
            *self.size.lock() = *size;
            view.onSize(size)
        }
    }
}

impl IRunLoopTrait for Frame {
    unsafe fn registerEventHandler(
        &self,
        handler: *mut IEventHandler,
        descriptor: FileDescriptor,
    ) -> tresult {
        // SAFETY: the plugin passes a live handler, on which a reference is taken.
        *self.handler.lock() =
            unsafe { ComRef::from_raw(handler) }.map(|handler| (handler.to_com_ptr(), descriptor));
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, _: *mut IEventHandler) -> tresult {
        *self.handler.lock() = None;
        kResultOk
    }

    unsafe fn registerTimer(&self, _: *mut ITimerHandler, _: TimerInterval) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterTimer(&self, _: *mut ITimerHandler) -> tresult {
        kNotImplemented
    }
}
