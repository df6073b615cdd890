//! What the threads of one instance share. The editor receives this.

use std::cell::RefCell;
use std::io::{self, Read, Write};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};

use fieldwright::{Console, Parameter, Preset, Session};
use nice_plug::prelude::{ParamPtr, Params};
use parking_lot::Mutex;

use crate::adm_osc::Server;
use crate::engine::Engine;
use crate::main_thread::MainThread;
use crate::state::{Framing, State};
use crate::{AdmOscSettings, AdmOscStatus, HostParameters};

thread_local! {
    static NEWEST: RefCell<Weak<Shared>> = const { RefCell::new(Weak::new()) };
}

/// The calls to a host that the framework does not offer. They are made on the main thread.
pub(crate) trait Host: Send + Sync {
    /// Announces this latency in samples, unless the host has it already.
    fn announce_latency(&self, samples: u32);
    /// Marks the project as changed, and has the parameter values read again.
    fn mark_dirty(&self);
}

/// One instance of the plugin, for every thread but the audio thread.
pub struct Shared {
    parameters: Arc<HostParameters>,
    console: Console,
    pub(crate) engine: Engine,
    adm_osc: Mutex<Server>,
    state: Mutex<State>,
    restorations: AtomicU64,
    host: Mutex<Option<Arc<dyn Host>>>,
    /// Its task is [`Self::announce_edit`].
    pub(crate) main_thread: MainThread,
}

impl Shared {
    /// An instance that holds `session`, with the parameters of its first slot's preset.
    pub fn new(session: Session) -> Arc<Self> {
        let parameters = Arc::new(HostParameters::new());
        if let Some(preset) = session.preset(0) {
            parameters.start_from(&preset.parameters());
        }
        let console = Console::new(session);
        let shared = Arc::new(Self {
            engine: Engine::new(console.clone(), Arc::clone(&parameters)),
            adm_osc: Mutex::new(Server::new(console.clone(), Arc::clone(&parameters))),
            parameters,
            console,
            state: Mutex::default(),
            restorations: AtomicU64::new(0),
            host: Mutex::default(),
            main_thread: MainThread::current(),
        });
        shared.follow_session();
        NEWEST.set(Arc::downgrade(&shared));
        shared
    }

    /// The instance that this thread made last. The framework makes instances itself and keeps them
    /// private, so this is how the code that asked for one finds it.
    pub fn newest() -> Option<Arc<Self>> {
        NEWEST.with_borrow(Weak::upgrade)
    }

    /// The automatable parameters.
    pub fn parameters(&self) -> &HostParameters {
        &self.parameters
    }

    /// The session, status, meters and commissioning switches. Change the session through
    /// [`edit`](Self::edit), so that the host hears of it. The editor's own settings need not.
    pub fn console(&self) -> &Console {
        &self.console
    }

    /// Whether the outputs are headphones whatever the `monitor` parameter says.
    pub fn is_headphones(&self) -> bool {
        self.engine.is_headphones()
    }

    /// Changes the session, and tells the host that the project and perhaps the latency have changed.
    pub fn edit<T>(&self, change: impl FnOnce(&mut Session) -> T) -> T {
        let result = self.console.edit(change);
        self.follow_session();
        self.main_thread.wake();
        result
    }

    /// Fills a slot, counted from 0. In the slot that plays, the preset also sets the weights and the
    /// sources' positions.
    pub fn load_preset(&self, slot: usize, preset: Arc<Preset>) {
        if self.parameters.get(Parameter::Slot) == (slot + 1) as f32 {
            let values = preset.parameters();
            for parameter in Parameter::all().filter(|parameter| parameter.is_set_by_preset()) {
                self.parameters.set(parameter, values.get(parameter));
            }
        }
        self.edit(|session| session.set_preset(slot, Some(preset)));
    }

    /// The ADM-OSC settings that the session holds.
    pub fn adm_osc_settings(&self) -> AdmOscSettings {
        AdmOscSettings::read(&self.console.session())
    }

    /// Saves the ADM-OSC settings in the session, and starts or stops listening.
    pub fn set_adm_osc_settings(&self, settings: AdmOscSettings) {
        self.edit(|session| settings.write(session));
    }

    /// Whether ADM-OSC is being received.
    pub fn adm_osc_status(&self) -> AdmOscStatus {
        self.adm_osc.lock().status()
    }

    pub(crate) fn save_state(&self, mut stream: impl Write, framing: Framing) -> io::Result<()> {
        let bytes = self.state.lock().write(framing, &self.parameters, &self.console.session());
        stream.write_all(&bytes)
    }

    /// The saved parameter values win over the presets'. Only a stream that fails or is empty is refused.
    pub(crate) fn load_state(&self, mut stream: impl Read, framing: Framing) -> io::Result<()> {
        let mut bytes = Vec::new();
        if stream.read_to_end(&mut bytes)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        {
            // Held throughout, so that a save on another thread gets all of the old state or all of the new.
            let mut state = self.state.lock();
            let earlier = self.console.session();
            let (read, session) = State::read(&bytes, framing, &self.parameters);
            *state = read;
            self.console.set_session(session);
            let presets = |session: &Session| -> [_; Session::SLOTS] {
                std::array::from_fn(|slot| session.preset(slot).map(Arc::as_ptr))
            };
            self.restorations
                .fetch_add((presets(&earlier) != presets(&self.console.session())).into(), SeqCst);
        }
        self.follow_session();
        if let Some(host) = self.host() {
            host.announce_latency(self.engine.latency());
        }
        Ok(())
    }

    /// How often the host has put other presets into the slots.
    pub(crate) fn restorations(&self) -> u64 {
        self.restorations.load(SeqCst)
    }

    pub(crate) fn set_host(&self, host: Option<Arc<dyn Host>>) {
        *self.host.lock() = host;
    }

    /// Tells the host of an edit. Runs on the main thread.
    pub(crate) fn announce_edit(&self) {
        if let Some(host) = self.host() {
            host.mark_dirty();
            host.announce_latency(self.engine.latency());
        }
    }

    /// A copy, since a host may call back into the plugin while it is being told something.
    fn host(&self) -> Option<Arc<dyn Host>> {
        self.host.lock().clone()
    }

    fn follow_session(&self) {
        self.engine.update_latency();
        self.adm_osc.lock().apply(self.adm_osc_settings());
    }
}

// SAFETY: the parameters lie in a boxed slice that lives as long as `self`.
unsafe impl Params for Shared {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.parameters.map()
    }
}
