//! Parameters as the editor moves them: every change lies within a gesture, and no gesture is left open.

use std::sync::Arc;

use fieldwright::{Parameter, Parameters, Status};

use crate::instance::Instance;

/// How a host hears that the user moves a parameter, so that it can record automation.
pub trait Gestures: Send {
    /// The user has taken hold of a control.
    fn begin(&self, parameter: Parameter);
    /// The user has moved it to this value, in the parameter's own unit.
    fn perform(&self, parameter: Parameter, value: f32);
    /// The user has let go.
    fn end(&self, parameter: Parameter);
}

pub struct Controls {
    instance: Arc<Instance>,
    host: Option<Box<dyn Gestures>>,
    values: Parameters,
    gestures: Vec<Gesture>,
    /// Why a typed value was refused.
    complaint: Option<String>,
}

struct Gesture {
    parameter: Parameter,
    value: f32,
    is_held: bool,
}

impl Controls {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self {
            values: instance.parameters().snapshot(),
            instance,
            host: None,
            gestures: Vec::new(),
            complaint: None,
        }
    }

    /// Ends the gestures with the old host.
    pub fn connect(&mut self, host: Option<Box<dyn Gestures>>) {
        self.begin_frame();
        self.end_frame();
        self.host = host;
    }

    /// A host echoes a value only with its next block, so within a gesture ours is the one that counts.
    pub fn begin_frame(&mut self) {
        self.values = self.instance.parameters().snapshot();
        for gesture in &mut self.gestures {
            self.values.set(gesture.parameter, gesture.value);
            gesture.is_held = false;
        }
    }

    /// Ends each gesture that this frame did not go on with, and returns any complaint.
    pub fn end_frame(&mut self) -> Option<String> {
        for gesture in self.gestures.extract_if(.., |gesture| !gesture.is_held) {
            if let Some(host) = &self.host {
                host.end(gesture.parameter);
            }
        }
        self.complaint.take()
    }

    pub fn is_held(&self) -> bool {
        !self.gestures.is_empty()
    }

    pub fn values(&self) -> &Parameters {
        &self.values
    }

    pub fn get(&self, parameter: Parameter) -> f32 {
        self.values.get(parameter)
    }

    /// Sets a value. Calls in frames that follow one another make one gesture.
    pub fn set(&mut self, parameter: Parameter, value: f32) {
        let before = self.get(parameter);
        let parameters = self.instance.parameters();
        self.values.set(parameter, value);
        let gesture = Gesture { parameter, value: self.values.get(parameter), is_held: true };
        let open = self.gestures.iter().position(|open| open.parameter == parameter);
        if let (None, Some(host)) = (open, &self.host) {
            host.begin(parameter);
        }
        match &self.host {
            _ if gesture.value == before => {}
            Some(host) => {
                host.perform(parameter, gesture.value);
                // Without audio, no block will bring the value back.
                if !matches!(self.instance.console().status(), Status::Playing | Status::Solving) {
                    parameters.set_from_host(parameter, gesture.value);
                }
            }
            None => parameters.set(parameter, gesture.value),
        }
        match open {
            Some(open) => self.gestures[open] = gesture,
            None => self.gestures.push(gesture),
        }
    }

    pub fn set_from_text(&mut self, parameter: Parameter, text: &str) {
        match parameter.parse(text) {
            Ok(value) => self.set(parameter, value),
            Err(error) => self.complaint = Some(error.to_string()),
        }
    }
}
