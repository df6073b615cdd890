//! Puts the editor into the framework's window, at the size that the project remembers.

mod resize;
mod thread_end;

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use egui::{Align2, Context, Id, LayerId, Order, Rect, Sense, Stroke, StrokeKind, Ui, Vec2, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize, PhysicalSize};
use nice_plug::editor::{HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::paint_resize_corner;
use nice_plug_egui::{
    EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier, create_egui_editor,
};
use parking_lot::Mutex;

use self::resize::{Handle, Resizer};
use self::thread_end::Tether;
use super::{Editor, theme, widgets};
use crate::Shared;

const SETTING: &str = "editor.size";
const LARGEST_SIZE: Vec2 = vec2(7680.0, 4320.0);
/// A size is saved once it has stood this long, and not at every step of a drag.
const SETTLING_S: f64 = 0.3;
const FAULT: &str = "This window failed through a fault in Fieldwright. The sound goes on. Close it and open it again, \
                     and please report this with your scene.";

/// The window's size in points, and the user's scale on top of the system's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Geometry {
    pub size: Vec2,
    pub scale: f32,
}

impl Geometry {
    pub fn saved(shared: &Shared) -> Self {
        let session = shared.console().session();
        let numbers =
            session.setting(SETTING).unwrap_or_default().split(' ').map(|word| word.parse::<f32>().ok());
        match numbers.collect::<Option<Vec<_>>>().as_deref() {
            Some(&[width, height, scale]) if (width + height + scale).is_finite() => {
                Self { size: vec2(width, height), scale }.confined()
            }
            _ => Self { size: Editor::DEFAULT_SIZE, scale: 1.0 },
        }
    }

    pub fn save(self, shared: &Shared) {
        if self.confined() != Self::saved(shared) {
            let Self { size, scale } = self.confined();
            shared
                .console()
                .edit(|session| session.set_setting(SETTING, Some(format!("{} {} {scale}", size.x, size.y))));
        }
    }

    fn confined(self) -> Self {
        Self {
            size: self.size.round().clamp(Editor::SMALLEST_SIZE, LARGEST_SIZE),
            scale: self.scale.clamp(0.5, 3.0),
        }
    }
}

/// The framework fixes a window's size when the instance is made, which is before a project is restored.
/// So its editor is made anew for each window.
pub struct Window {
    shared: Arc<Shared>,
    editor: Arc<Mutex<Editor>>,
    on_screen: Arc<Mutex<OnScreen>>,
    resizer: Resizer,
}

/// What the system has last said of the window.
#[derive(Clone, Copy)]
struct OnScreen {
    /// While it is open.
    size: Option<PhysicalSize<u32>>,
    system_scale: f64,
}

pub(crate) fn create(shared: Arc<Shared>) -> Option<Window> {
    Some(Window {
        editor: Arc::new(Mutex::new(Editor::new(Arc::clone(&shared)))),
        shared,
        on_screen: Arc::new(Mutex::new(OnScreen { size: None, system_scale: 1.0 })),
        resizer: Resizer::default(),
    })
}

fn resize_hint() -> ResizeHint {
    ResizeHint::resizable()
        .with_min_logical_size(LogicalSize::new(Editor::SMALLEST_SIZE.x, Editor::SMALLEST_SIZE.y))
}

impl nice_plug::editor::Editor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        // The framework multiplies this size by the scale.
        let Geometry { size, scale } = Geometry::saved(&self.shared);
        let state = EguiEditorState::from_size(LogicalSize::new(size.x, size.y), scale);
        let settings = EguiNiceSettings::new().with_tile("Fieldwright").with_resize_hint(resize_hint());
        let (tether, thread_end) = thread_end::pair();
        let app = App {
            tether: Some(tether),
            editor: Arc::clone(&self.editor),
            on_screen: Arc::clone(&self.on_screen),
            resizer: self.resizer.clone(),
            resized: None,
            has_failed: false,
        };
        let editor =
            create_egui_editor(state, RepaintNotifier::new(), settings, app).ok_or("there is no editor")?;
        self.resizer.around(host, thread_end, |host| {
            editor.spawn(parent, wait_for_parent, fallback_scale_factor, context, host)
        })
    }

    fn size(&self) -> NativeSize<u32> {
        let OnScreen { size, system_scale } = *self.on_screen.lock();
        let saved = || {
            let Geometry { size, scale } = Geometry::saved(&self.shared);
            LogicalSize::new(size.x * scale, size.y * scale).into()
        };
        NativeSize::from_size(size.map_or_else(saved, Into::into), system_scale)
    }

    fn resize_hint(&self) -> ResizeHint {
        resize_hint()
    }
}

struct App {
    tether: Option<Tether>,
    editor: Arc<Mutex<Editor>>,
    on_screen: Arc<Mutex<OnScreen>>,
    resizer: Resizer,
    /// The newest geometry, and since when it has stood.
    resized: Option<(Geometry, f64)>,
    has_failed: bool,
}

/// The framework never calls `editor_closed`. It does drop the window's context, and with it this.
struct CloseWithContext(Arc<Mutex<Editor>>, Arc<Mutex<OnScreen>>);

impl Drop for CloseWithContext {
    fn drop(&mut self) {
        self.0.lock().close();
        self.1.lock().size = None;
    }
}

impl NiceEguiApp for App {
    fn build(&mut self, context: Context, host: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        if let Some(tether) = self.tether.take() {
            tether.tie_to_this_thread();
        }
        self.editor.lock().open(&context, Some(host));
        let guard = Arc::new(CloseWithContext(Arc::clone(&self.editor), Arc::clone(&self.on_screen)));
        context.data_mut(|data| data.insert_temp(Id::unique("close"), guard));
        Ok(())
    }

    fn resized(&mut self, new: WindowSize) {
        // Its scale factor includes the user's, so the system's is read from each frame.
        self.on_screen.lock().size = Some(new.physical);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut Frame) {
        let (window, time) = (ui.max_rect(), ui.input(|input| input.time));
        let mut editor = self.editor.lock();
        // A panic that reached the system's callback would end the host, and the show with it.
        if self.has_failed {
            ui.centered_and_justified(|ui| ui.label(FAULT));
        } else if catch_unwind(AssertUnwindSafe(|| editor.ui(ui))).is_err() {
            self.has_failed = true;
            editor.close();
            ui.ctx().request_repaint();
        }
        let geometry = Geometry { size: window.size(), scale: ui.ctx().zoom_factor() };
        let rescaled =
            self.resized.filter(|(last, _)| last.scale != geometry.scale).map(|(last, _)| last.size);
        // A host asks for the size in pixels before there is a window to learn the system's scale from.
        let system_scale = ui.ctx().native_pixels_per_point().unwrap_or(1.0).into();
        let assumed_scale = std::mem::replace(&mut self.on_screen.lock().system_scale, system_scale);
        let misjudged = (assumed_scale != system_scale).then(|| Geometry::saved(&editor.shared).size);
        if let Some(size) = resize_corner(ui, window).or(rescaled).or(misjudged) {
            self.resizer.ask(ui.ctx(), size);
        }
        match &mut self.resized {
            Some((last, since)) if *last == geometry && time - *since > SETTLING_S => {
                geometry.save(&editor.shared);
                *since = f64::INFINITY;
            }
            Some((last, _)) if *last == geometry => {}
            other => *other = Some((geometry, time)),
        }
    }
}

/// Not every host gives the window an edge to drag. Returns the new size on release.
fn resize_corner(ui: &Ui, window: Rect) -> Option<Vec2> {
    let corner = Rect::from_min_max(window.max - Vec2::splat(14.0), window.max);
    let response =
        ui.interact(corner, Id::unique("resize"), Sense::DRAG).on_hover_cursor(egui::CursorIcon::ResizeNwSe);
    let id = response.id.with("wanted");
    if let Some(pointer) = response.interact_pointer_pos() {
        let size =
            (pointer.to_vec2() + corner.size() / 2.0).clamp(Editor::SMALLEST_SIZE, LARGEST_SIZE).round();
        ui.data_mut(|data| data.insert_temp(id, size));
        let painter = ui.ctx().layer_painter(LayerId::new(Order::Foreground, id));
        let outline = Rect::from_min_size(window.min, size).intersect(window);
        painter.rect_stroke(outline, 0, Stroke::new(2.0, theme::ACCENT), StrokeKind::Inside);
        widgets::tag(
            &painter,
            outline.max - corner.size(),
            Align2::RIGHT_BOTTOM,
            &format!("{} × {}", size.x, size.y),
            theme::ACCENT,
        );
    }
    paint_resize_corner(ui, &response);
    response.drag_stopped().then(|| ui.data_mut(|data| data.remove_temp(id))).flatten()
}
