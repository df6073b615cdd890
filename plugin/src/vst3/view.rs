//! The editor's view, as a Linux host holds it.
//!
//! For each window the framework registers an event handler with the host's run loop, and keeps a reference
//! to it that it never gives up. That leaks a task queue and two sockets, and aborts the host once it runs
//! out of them. So the framework gets a frame of ours, which learns of the handler and ends it.

use std::ffi::c_void;

use parking_lot::Mutex;
use vst3::Steinberg::Linux::{
    FileDescriptor, IEventHandler, IRunLoop, IRunLoopTrait, ITimerHandler, TimerInterval,
};
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::adapter::forward;

pub(super) struct View {
    view: ComPtr<IPlugView>,
    scaling: ComPtr<IPlugViewContentScaleSupport>,
    /// The pointer by which the host knows this view. It holds no reference.
    own: Mutex<*mut IPlugView>,
    frame: Mutex<Option<ComWrapper<Frame>>>,
}

struct Frame {
    frame: ComPtr<IPlugFrame>,
    run_loop: ComPtr<IRunLoop>,
    view: *mut IPlugView,
    /// The reference that the framework has leaked.
    handler: Mutex<Option<ComPtr<IEventHandler>>>,
}

impl View {
    pub fn around(view: ComPtr<IPlugView>) -> Option<ComPtr<IPlugView>> {
        let wrapper = ComWrapper::new(Self {
            scaling: view.cast()?,
            view,
            own: Mutex::default(),
            frame: Mutex::default(),
        });
        let own = wrapper.to_com_ptr::<IPlugView>()?;
        *wrapper.own.lock() = own.as_ptr();
        Some(own)
    }
}

impl Drop for View {
    fn drop(&mut self) {
        // SAFETY: a view may always be told that it has no frame. Not every host does so.
        unsafe { self.setFrame(std::ptr::null_mut()) };
    }
}

impl Class for View {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl IPlugViewTrait for View {
    forward! { view:
        isPlatformTypeSupported(kind: FIDString) -> tresult;
        attached(parent: *mut c_void, kind: FIDString) -> tresult;
        removed() -> tresult;
        onWheel(distance: f32) -> tresult;
        onKeyDown(key: char16, code: i16, modifiers: i16) -> tresult;
        onKeyUp(key: char16, code: i16, modifiers: i16) -> tresult;
        getSize(size: *mut ViewRect) -> tresult;
        onSize(size: *mut ViewRect) -> tresult;
        onFocus(state: TBool) -> tresult;
        canResize() -> tresult;
        checkSizeConstraint(size: *mut ViewRect) -> tresult;
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the host passes null or a live frame, on which a reference is taken.
        let hosts =
            unsafe { ComRef::from_raw(frame) }.and_then(|frame| Some((frame.to_com_ptr(), frame.cast()?)));
        let ours = hosts.map(|(frame, run_loop)| {
            ComWrapper::new(Frame { frame, run_loop, view: *self.own.lock(), handler: Mutex::default() })
        });
        let passed = ours
            .as_ref()
            .and_then(ComWrapper::as_com_ref)
            .map_or(frame, |ours: ComRef<IPlugFrame>| ours.as_ptr());
        // SAFETY: `passed` is the host's argument, or kept alive by `ours`.
        let result = unsafe { self.view.setFrame(passed) };
        let old = std::mem::replace(&mut *self.frame.lock(), ours);
        old.inspect(|old| old.end_handler());
        result
    }
}

impl IPlugViewContentScaleSupportTrait for View {
    forward! { scaling:
        setContentScaleFactor(factor: f32) -> tresult;
    }
}

impl Frame {
    fn end_handler(&self) {
        let Some(handler) = self.handler.lock().take() else { return };
        // SAFETY: this handler was registered with this run loop, and both are alive.
        unsafe { self.run_loop.unregisterEventHandler(handler.as_ptr()) };
    }
}

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, _: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: the view takes this frame from the framework before it is dropped.
        unsafe { self.frame.resizeView(self.view, size) }
    }
}

impl IRunLoopTrait for Frame {
    forward! { run_loop:
        registerTimer(handler: *mut ITimerHandler, milliseconds: TimerInterval) -> tresult;
        unregisterTimer(handler: *mut ITimerHandler) -> tresult;
    }

    unsafe fn registerEventHandler(
        &self,
        handler: *mut IEventHandler,
        descriptor: FileDescriptor,
    ) -> tresult {
        // SAFETY: nice-plug 0.4.2, to which the workspace is pinned, calls this once a frame with a pointer
        // from `into_raw` that it never releases.
        unsafe {
            *self.handler.lock() = ComPtr::from_raw(handler);
            self.run_loop.registerEventHandler(handler, descriptor)
        }
    }

    /// The handler calls this as it is dropped, which is after [`Self::end_handler`].
    unsafe fn unregisterEventHandler(&self, _: *mut IEventHandler) -> tresult {
        kResultOk
    }
}
