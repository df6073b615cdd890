//! Receives ADM-OSC 1.0 over UDP, on a thread of its own.

mod namespace;

use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use fieldwright::{Console, Session};
use rosc::OscPacket;

use self::namespace::Namespace;
use crate::HostParameters;

/// How often the thread looks whether it should end.
const POLL_INTERVAL: Duration = Duration::from_millis(25);
const MAX_DATAGRAM_BYTES: usize = 65_536;
/// The decoder recurses, and one datagram can nest three thousand bundles.
const STACK_BYTES: usize = 16 << 20;

/// Whether and where ADM-OSC is received. It is saved with the project.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct AdmOscSettings {
    /// Off at first.
    pub enabled: bool,
    /// Whether other computers can send, and not only this one. ADM-OSC has no passwords.
    pub from_network: bool,
    /// The UDP port to listen on.
    pub port: u16,
    /// The sender's port that answers to queries go to.
    pub reply_port: u16,
    /// The distance that ADM's 1.0 stands for, until an object's `dmax` says otherwise.
    pub max_distance_m: f32,
}

impl Default for AdmOscSettings {
    fn default() -> Self {
        Self { enabled: false, from_network: false, port: 4001, reply_port: 4002, max_distance_m: 10.0 }
    }
}

impl AdmOscSettings {
    pub(crate) fn read(session: &Session) -> Self {
        fn setting<T: std::str::FromStr>(session: &Session, name: &str) -> Option<T> {
            session.setting(&format!("adm_osc.{name}"))?.parse().ok()
        }
        let default = Self::default();
        let max_distance_m =
            setting(session, "max_distance").filter(|metres: &f32| metres.is_normal() && *metres > 0.0);
        Self {
            enabled: setting(session, "enabled").unwrap_or(default.enabled),
            from_network: setting(session, "from_network").unwrap_or(default.from_network),
            port: setting(session, "port").unwrap_or(default.port),
            reply_port: setting(session, "reply_port").unwrap_or(default.reply_port),
            max_distance_m: max_distance_m.unwrap_or(default.max_distance_m),
        }
    }

    pub(crate) fn write(self, session: &mut Session) {
        for (name, value) in [
            ("enabled", self.enabled.to_string()),
            ("from_network", self.from_network.to_string()),
            ("port", self.port.to_string()),
            ("reply_port", self.reply_port.to_string()),
            ("max_distance", self.max_distance_m.to_string()),
        ] {
            session.set_setting(&format!("adm_osc.{name}"), Some(value));
        }
    }

    fn address(self) -> SocketAddr {
        (if self.from_network { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST }, self.port).into()
    }
}

/// What the receiver is doing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum AdmOscStatus {
    /// No port is open.
    Off,
    /// A port is open.
    Listening {
        /// Where.
        address: SocketAddr,
        /// How many messages it has acted on or answered.
        messages: u64,
    },
    /// The port could not be opened, for this reason and with this remedy.
    Failed(String),
}

/// Keeps a listener running as the settings say.
pub(crate) struct Server {
    console: Console,
    parameters: Arc<HostParameters>,
    settings: AdmOscSettings,
    listener: Option<Result<Listener, String>>,
}

impl Server {
    pub fn new(console: Console, parameters: Arc<HostParameters>) -> Self {
        Self { console, parameters, settings: AdmOscSettings::default(), listener: None }
    }

    /// Follows the settings. A port that could not be opened is tried again.
    pub fn apply(&mut self, settings: AdmOscSettings) {
        if settings == self.settings && !matches!(self.listener, Some(Err(_))) {
            return;
        }
        // The old listener may hold the same port.
        self.listener = None;
        self.settings = settings;
        self.listener = settings.enabled.then(|| {
            let namespace =
                Namespace::new(self.console.clone(), Arc::clone(&self.parameters), settings.max_distance_m);
            Listener::start(settings, namespace).map_err(|error| {
                let cause = match error.kind() {
                    ErrorKind::AddrInUse => "another instance or program uses it".to_owned(),
                    _ => error.to_string(),
                };
                format!("ADM-OSC cannot listen on port {}: {cause}. Choose another port.", settings.port)
            })
        });
    }

    pub fn status(&self) -> AdmOscStatus {
        match &self.listener {
            None => AdmOscStatus::Off,
            Some(Ok(Listener { address, progress, .. })) => {
                AdmOscStatus::Listening { address: *address, messages: progress.messages.load(Relaxed) }
            }
            Some(Err(reason)) => AdmOscStatus::Failed(reason.clone()),
        }
    }
}

#[derive(Default)]
struct Progress {
    messages: AtomicU64,
    stopped: AtomicBool,
}

struct Listener {
    address: SocketAddr,
    progress: Arc<Progress>,
    thread: Option<JoinHandle<()>>,
}

impl Listener {
    fn start(settings: AdmOscSettings, namespace: Namespace) -> std::io::Result<Self> {
        let socket = UdpSocket::bind(settings.address())?;
        socket.set_read_timeout(Some(POLL_INTERVAL))?;
        let (address, progress) = (socket.local_addr()?, Arc::new(Progress::default()));
        let thread =
            thread::Builder::new().name("fieldwright-osc".into()).stack_size(STACK_BYTES).spawn({
                let progress = Arc::clone(&progress);
                move || listen(&socket, settings.reply_port, namespace, &progress)
            })?;
        Ok(Self { address, progress, thread: Some(thread) })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.progress.stopped.store(true, Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

fn listen(socket: &UdpSocket, reply_port: u16, mut namespace: Namespace, progress: &Progress) {
    let mut datagram = vec![0; MAX_DATAGRAM_BYTES];
    let mut packets = Vec::new();
    while !progress.stopped.load(Relaxed) {
        let Some((packet, sender)) = packets.pop() else {
            if let Ok((length, sender)) = socket.recv_from(&mut datagram)
                && let Ok((_, packet)) = rosc::decoder::decode_udp(&datagram[..length])
            {
                packets.push((packet, sender));
            }
            continue;
        };
        match packet {
            OscPacket::Bundle(bundle) => {
                packets.extend(bundle.content.into_iter().rev().map(|inner| (inner, sender)))
            }
            OscPacket::Message(message) => {
                let Some(replies) = namespace.handle(&message) else { continue };
                for reply in replies {
                    if let Ok(bytes) = rosc::encoder::encode(&OscPacket::Message(reply)) {
                        socket.send_to(&bytes, (sender.ip(), reply_port)).ok();
                    }
                }
                progress.messages.fetch_add(1, Relaxed);
            }
        }
    }
}
