//! The editor's view, as a host holds it.
//!
//! Only a window that exists knows its screen's scale, and so its size in pixels. The framework drops the
//! request for that size, as it comes while the window is being attached. So this view makes it afterwards.
//!
//! On Linux the framework registers an event handler with the host's run loop for each window, and keeps a
//! reference to it that it never gives up. That leaks a task queue and two sockets, and aborts the host once it
//! runs out of them. So the framework gets a frame of ours, which learns of the handler and ends it.

use std::ffi::c_void;

use parking_lot::Mutex;
use vst3::Steinberg::Linux::{
    FileDescriptor, IEventHandler, IRunLoop, IRunLoopTrait, ITimerHandler, TimerInterval,
};
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::adapter::forward;

pub(super) struct Vst3View {
    view: ComPtr<IPlugView>,
    scaling: ComPtr<IPlugViewContentScaleSupport>,
    /// The pointer by which the host knows this view. It holds no reference.
    own: Mutex<*mut IPlugView>,
    frame: Mutex<Option<ComWrapper<ViewFrame>>>,
}

struct ViewFrame {
    frame: ComPtr<IPlugFrame>,
    /// On Linux.
    run_loop: Option<ComPtr<IRunLoop>>,
    view: *mut IPlugView,
    /// The reference that the framework has leaked.
    handler: Mutex<Option<ComPtr<IEventHandler>>>,
}

impl Vst3View {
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

    /// Makes a call that may change the window's size, and then has the host's frame follow.
    fn with_frame_following(&self, call: impl FnOnce() -> tresult) -> tresult {
        let before = self.size();
        let result = call();
        let mut after = self.size();
        let frame = self.frame.lock().clone();
        if let Some(frame) = frame.filter(|_| (after.right, after.bottom) != (before.right, before.bottom)) {
            // SAFETY: the size outlives the call. A host that refuses leaves its frame as it is.
            unsafe { frame.resizeView(self.view.as_ptr(), &mut after) };
        }
        result
    }

    fn size(&self) -> ViewRect {
        let mut size = ViewRect { left: 0, top: 0, right: 0, bottom: 0 };
        // SAFETY: the result goes to a local.
        unsafe { self.view.getSize(&mut size) };
        size
    }
}

impl Drop for Vst3View {
    fn drop(&mut self) {
        // SAFETY: a view may always be told that it has no frame. Not every host does so.
        unsafe { self.setFrame(std::ptr::null_mut()) };
    }
}

impl Class for Vst3View {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl IPlugViewTrait for Vst3View {
    forward! { view:
        isPlatformTypeSupported(kind: FIDString) -> tresult;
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

    unsafe fn attached(&self, parent: *mut c_void, kind: FIDString) -> tresult {
        // SAFETY: the host's own arguments are passed on.
        self.with_frame_following(|| unsafe { self.view.attached(parent, kind) })
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the host passes null or a live frame, on which a reference is taken.
        let ours =
            unsafe { ComRef::from_raw(frame) }.and_then(|frame| ViewFrame::around(frame, *self.own.lock()));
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

impl IPlugViewContentScaleSupportTrait for Vst3View {
    unsafe fn setContentScaleFactor(&self, factor: f32) -> tresult {
        // SAFETY: a call without pointers.
        self.with_frame_following(|| unsafe { self.scaling.setContentScaleFactor(factor) })
    }
}

impl ViewFrame {
    /// On Linux the framework would take ours for a run loop, so a frame without one stays as it is.
    fn around(frame: ComRef<IPlugFrame>, view: *mut IPlugView) -> Option<ComWrapper<Self>> {
        let run_loop = if cfg!(target_os = "linux") { Some(frame.cast()?) } else { None };
        Some(ComWrapper::new(Self { frame: frame.to_com_ptr(), run_loop, view, handler: Mutex::default() }))
    }

    fn end_handler(&self) {
        let (Some(handler), Some(run_loop)) = (self.handler.lock().take(), &self.run_loop) else { return };
        // SAFETY: this handler was registered with this run loop, and both are alive.
        unsafe { run_loop.unregisterEventHandler(handler.as_ptr()) };
    }
}

impl Class for ViewFrame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl IPlugFrameTrait for ViewFrame {
    unsafe fn resizeView(&self, _: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: the view takes this frame from the framework before it is dropped.
        unsafe { self.frame.resizeView(self.view, size) }
    }
}

impl IRunLoopTrait for ViewFrame {
    /// The framework uses no timers.
    unsafe fn registerTimer(&self, _: *mut ITimerHandler, _: TimerInterval) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterTimer(&self, _: *mut ITimerHandler) -> tresult {
        kNotImplemented
    }

    unsafe fn registerEventHandler(
        &self,
        handler: *mut IEventHandler,
        descriptor: FileDescriptor,
    ) -> tresult {
        let Some(run_loop) = &self.run_loop else { return kNotImplemented };
        // SAFETY: nice-plug 0.4.2, to which the workspace is pinned, calls this once a frame with a pointer
        // from `into_raw` that it never releases.
        unsafe {
            *self.handler.lock() = ComPtr::from_raw(handler);
            run_loop.registerEventHandler(handler, descriptor)
        }
    }

    /// The handler calls this as it is dropped, which is after [`Self::end_handler`].
    unsafe fn unregisterEventHandler(&self, _: *mut IEventHandler) -> tresult {
        kResultOk
    }
}
