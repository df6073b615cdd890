//! What a host needs of X11, and a screen of our own to look at.

use std::ffi::c_void;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, EventMask, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

/// On X11 a plugin's window has a thread of its own, so the host has nothing to deliver.
pub fn pump_messages() {}

/// An Xvfb, which ends when this is dropped.
pub struct Screen {
    server: Child,
    /// The value of `DISPLAY` that leads to it.
    pub display: String,
}

impl Screen {
    /// Returns once it takes connections.
    pub fn start() -> Result<Self> {
        let mut server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-noreset", "-screen", "0", "1600x1000x24"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .context("cannot start Xvfb")?;
        let mut number = String::new();
        BufReader::new(server.stdout.take().context("Xvfb has no output")?).read_line(&mut number)?;
        Ok(Self { server, display: format!(":{}", number.trim()) })
    }

    /// What a window shows.
    pub fn picture(&self, window: u32) -> Result<Picture> {
        Picture::of(&x11rb::connect(Some(&self.display))?.0, window)
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // Asked to end, it removes its socket.
        Command::new("sh").args(["-c", &format!("kill {}", self.server.id())]).status().ok();
        self.server.wait().ok();
    }
}

/// A window's pixels, row by row.
pub struct Picture {
    /// The length of a row.
    pub width: usize,
    /// Red, green and blue.
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    fn of(connection: &RustConnection, window: u32) -> Result<Self> {
        let size = connection.get_geometry(window)?.reply()?;
        let image = connection
            .get_image(ImageFormat::Z_PIXMAP, window, 0, 0, size.width, size.height, !0)?
            .reply()?;
        let pixels =
            image.data.as_chunks().0.iter().map(|&[blue, green, red, _]| [red, green, blue]).collect();
        Ok(Self { width: size.width.into(), pixels })
    }

    /// Whether it shows the editor with its map, which colours about a third of the window.
    pub fn shows_the_field(&self) -> bool {
        let is_coloured =
            |&&[red, green, blue]: &&[u8; 3]| red.max(green).max(blue) - red.min(green).min(blue) > 40;
        self.pixels.iter().filter(is_coloured).count() > self.pixels.len() / 8
    }
}

/// A host's window for a plugin's, which it maps only when told to. GTK's sockets put that off likewise.
pub struct Parent {
    connection: RustConnection,
    window: u32,
}

impl Parent {
    /// An empty window on the screen that `DISPLAY` names.
    pub fn new() -> Result<Self> {
        let (connection, screen) = x11rb::connect(None)?;
        let (window, root) = (connection.generate_id()?, connection.setup().roots[screen].root);
        let options = CreateWindowAux::new().background_pixel(0).event_mask(EventMask::SUBSTRUCTURE_REDIRECT);
        connection.create_window(
            0,
            window,
            root,
            0,
            0,
            1240,
            760,
            0,
            WindowClass::INPUT_OUTPUT,
            0,
            &options,
        )?;
        connection.map_window(window)?.check()?;
        Ok(Self { connection, window })
    }

    /// What a plugin is given.
    pub fn handle(&self) -> *mut c_void {
        std::ptr::without_provenance_mut(self.window as usize)
    }

    /// Maps the window that has asked for it.
    pub fn map_child(&self) -> Result<()> {
        loop {
            if let Event::MapRequest(request) = self.connection.wait_for_event()? {
                return Ok(self.connection.map_window(request.window)?.check()?);
            }
        }
    }

    /// What it shows.
    pub fn picture(&self) -> Result<Picture> {
        Picture::of(&self.connection, self.window)
    }
}
