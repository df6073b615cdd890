//! Puts the editor into the framework's window, at the size that the project remembers.

mod resize;

use std::error::Error;
use std::sync::Arc;

use egui::{Align2, Context, Id, LayerId, Order, Rect, Sense, Stroke, StrokeKind, Ui, Vec2, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::resizable_window::paint_resize_corner;
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier, create_egui_editor,
};
use parking_lot::Mutex;

use self::resize::{Handle, Resizer};
use super::{Editor, theme, widgets};
use crate::Shared;

const SETTING: &str = "editor.size";
const LARGEST_SIZE: Vec2 = vec2(7680.0, 4320.0);
/// A size is saved once it has stood this long, and not at every step of a drag.
const SETTLING_S: f64 = 0.3;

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
/// So its editor is made when a host first asks, and anew when the saved size has changed since.
pub struct Window {
    shared: Arc<Shared>,
    editor: Arc<Mutex<Editor>>,
    framed: Mutex<Option<Framed>>,
    resizer: Resizer,
}

struct Framed {
    geometry: Geometry,
    state: Arc<EguiEditorState>,
    editor: Arc<EguiEditor<App>>,
}

pub(crate) fn create(shared: Arc<Shared>) -> Option<Window> {
    Some(Window {
        editor: Arc::new(Mutex::new(Editor::new(Arc::clone(&shared)))),
        shared,
        framed: Mutex::default(),
        resizer: Resizer::default(),
    })
}

impl Window {
    fn framed(&self) -> Arc<EguiEditor<App>> {
        let (geometry, mut framed) = (Geometry::saved(&self.shared), self.framed.lock());
        framed.take_if(|framed| framed.geometry != geometry && !framed.state.is_open());
        let make = || {
            let size = geometry.size * geometry.scale;
            let state = EguiEditorState::from_size(LogicalSize::new(size.x, size.y), geometry.scale);
            let settings = EguiNiceSettings::new().with_tile("Fieldwright").with_resize_hint(resize_hint());
            let app = App { editor: Arc::clone(&self.editor), resizer: self.resizer.clone(), resized: None };
            let editor = create_egui_editor(Arc::clone(&state), RepaintNotifier::new(), settings, app);
            Framed { geometry, state, editor: Arc::new(editor.expect("the framework always makes one")) }
        };
        Arc::clone(&framed.get_or_insert_with(make).editor)
    }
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
        self.resizer.around(host, |host| {
            self.framed().spawn(parent, wait_for_parent, fallback_scale_factor, context, host)
        })
    }

    fn size(&self) -> NativeSize<u32> {
        self.framed().size()
    }

    fn resize_hint(&self) -> ResizeHint {
        resize_hint()
    }
}

struct App {
    editor: Arc<Mutex<Editor>>,
    resizer: Resizer,
    /// The newest geometry, and since when it has stood.
    resized: Option<(Geometry, f64)>,
}

/// The framework never calls `editor_closed`. It does drop the window's context, and with it this.
struct CloseWithContext(Arc<Mutex<Editor>>);

impl Drop for CloseWithContext {
    fn drop(&mut self) {
        self.0.lock().close();
    }
}

impl NiceEguiApp for App {
    fn build(&mut self, context: Context, host: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        self.editor.lock().open(&context, Some(host));
        let guard = Arc::new(CloseWithContext(Arc::clone(&self.editor)));
        context.data_mut(|data| data.insert_temp(Id::unique("close"), guard));
        self.resized = None;
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut Frame) {
        let (window, time) = (ui.max_rect(), ui.input(|input| input.time));
        let mut editor = self.editor.lock();
        editor.ui(ui);
        let geometry = Geometry { size: window.size(), scale: ui.ctx().zoom_factor() };
        let rescaled =
            self.resized.filter(|(last, _)| last.scale != geometry.scale).map(|(last, _)| last.size);
        if let Some(size) = resize_corner(ui, window).or(rescaled) {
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
