//! What ADM-OSC's addresses mean for the parameters.
//!
//! Object n is source n. ADM's angles are ours. Its x is right and its y is front, where ours are front
//! and left.

use std::collections::HashMap;
use std::sync::Arc;

use fieldwright::Parameter::{
    self, HeadX, HeadY, HeadYaw, SourceAzimuth, SourceDistance, SourceElevation, SourceGain,
};
use fieldwright_scene::ParameterExt;
use rosc::address::{Matcher, OscAddress};
use rosc::{OscMessage, OscType};

use crate::instance::Instance;

#[derive(Clone, Copy)]
enum Property {
    /// A source, and a run of its azimuth, elevation and distance.
    Polar(usize, Run),
    /// A source, and a run of its x, y and z.
    Cartesian(usize, Run),
    Gain(usize),
    Mute(usize),
    MaxDistance(usize),
    ListenerPosition,
    ListenerRotation,
}

/// The first of three coordinates, and how many.
type Run = (usize, usize);

pub(super) struct Namespace {
    instance: Arc<Instance>,
    /// The moves that the next commit makes.
    pending: HashMap<Parameter, f32>,
    properties: Vec<(OscAddress, Property)>,
    /// For each source, the distance that 1.0 stands for.
    max_distances_m: Vec<f32>,
}

impl Namespace {
    pub fn new(instance: Arc<Instance>, max_distance_m: f32) -> Self {
        use Property::*;
        let sources = Parameter::all().filter(|parameter| matches!(parameter, SourceGain(_))).count();
        let of_objects = (0..sources).flat_map(|source| {
            [
                ("azim", Polar(source, (0, 1))),
                ("elev", Polar(source, (1, 1))),
                ("dist", Polar(source, (2, 1))),
                ("aed", Polar(source, (0, 3))),
                ("x", Cartesian(source, (0, 1))),
                ("y", Cartesian(source, (1, 1))),
                ("z", Cartesian(source, (2, 1))),
                ("xy", Cartesian(source, (0, 2))),
                ("xyz", Cartesian(source, (0, 3))),
                ("gain", Gain(source)),
                ("mute", Mute(source)),
                ("dmax", MaxDistance(source)),
            ]
            .map(|(name, property)| (format!("/adm/obj/{}/{name}", source + 1), property))
        });
        let properties = of_objects
            .chain([("/adm/lis/xyz".into(), ListenerPosition), ("/adm/lis/ypr".into(), ListenerRotation)])
            .filter_map(|(address, property)| Some((OscAddress::new(address).ok()?, property)))
            .collect();
        Self { instance, pending: HashMap::new(), properties, max_distances_m: vec![max_distance_m; sources] }
    }

    /// Notes a message's moves, or returns the answers to a query. `None` means that it was not understood.
    pub fn handle(&mut self, message: &OscMessage) -> Option<Vec<OscMessage>> {
        let pattern = Matcher::new(&message.addr).ok()?;
        let values: Vec<f32> = message.args.iter().map(number).collect::<Option<_>>()?;
        let matched: Vec<_> =
            self.properties.iter().filter(|(address, _)| pattern.match_address(address)).cloned().collect();
        let (mut replies, mut understood) = (Vec::new(), false);
        for (address, property) in matched {
            let current = self.get(property);
            if values.is_empty() {
                let argument = |value| match property {
                    Property::Mute(_) => OscType::Int(value as i32),
                    _ => OscType::Float(value),
                };
                replies.push(OscMessage {
                    addr: address.to_string(),
                    args: current.into_iter().map(argument).collect(),
                });
            } else if values.len() == current.len() {
                self.set(property, &values);
            } else {
                continue;
            }
            understood = true;
        }
        understood.then_some(replies)
    }

    /// Makes the noted moves as one change, so that no block plays a place that nobody sent.
    pub fn commit(&mut self) {
        if !self.pending.is_empty() {
            self.instance.parameters().set_together(self.pending.drain());
        }
    }

    fn value(&self, parameter: Parameter) -> f32 {
        self.pending.get(&parameter).copied().unwrap_or_else(|| self.instance.parameters().get(parameter))
    }

    fn move_to(&mut self, parameter: Parameter, value: f32) {
        self.pending.insert(parameter, parameter.confine(value));
    }

    fn get(&self, property: Property) -> Vec<f32> {
        let value = |parameter| self.value(parameter);
        match property {
            Property::Polar(source, (first, count)) => {
                let [azimuth, elevation, distance] = self.polar(source);
                [azimuth, elevation, distance.min(1.0)][first..][..count].to_vec()
            }
            Property::Cartesian(source, (first, count)) => self.cartesian(source)[first..][..count].to_vec(),
            Property::Gain(source) => {
                let decibels = self.muted_gain_db(source).unwrap_or(value(SourceGain(source)));
                vec![if decibels <= silent_db() { 0.0 } else { 10_f32.powf(decibels / 20.0) }]
            }
            Property::Mute(source) => vec![u8::from(self.muted_gain_db(source).is_some()).into()],
            Property::MaxDistance(source) => vec![self.max_distances_m[source]],
            Property::ListenerPosition => {
                vec![-value(HeadY) / head_reach_m(), value(HeadX) / head_reach_m(), 0.0]
            }
            Property::ListenerRotation => vec![value(HeadYaw), 0.0, 0.0],
        }
    }

    /// `values` has the length that [`get`](Self::get) gives.
    fn set(&mut self, property: Property, values: &[f32]) {
        match property {
            Property::Polar(source, (first, _)) => {
                for (coordinate, &value) in (first..).zip(values) {
                    match coordinate {
                        0 => self.move_to(SourceAzimuth(source), value.clamp(-180.0, 180.0)),
                        1 => self.move_to(SourceElevation(source), value),
                        _ => self.move_to(
                            SourceDistance(source),
                            value.clamp(0.0, 1.0) * self.max_distances_m[source],
                        ),
                    }
                }
            }
            Property::Cartesian(source, (first, count)) => {
                let mut position = self.cartesian(source);
                position[first..][..count].copy_from_slice(values);
                let [right, front, up] = position.map(|coordinate| coordinate.clamp(-1.0, 1.0));
                let horizontal = right.hypot(front);
                // The specification prints atan2(x, y), against its own rule that left is positive.
                self.move_to(SourceAzimuth(source), (-right).atan2(front).to_degrees());
                self.move_to(SourceElevation(source), up.atan2(horizontal).to_degrees());
                self.move_to(SourceDistance(source), horizontal.hypot(up) * self.max_distances_m[source]);
            }
            Property::Gain(source) => {
                let decibels = (20.0 * values[0].max(0.0).log10()).max(silent_db());
                match self.muted_gain_db(source) {
                    Some(_) => self.keep_muted_gain(source, Some(decibels)),
                    None => {
                        self.keep_muted_gain(source, None);
                        self.move_to(SourceGain(source), decibels);
                    }
                }
            }
            Property::Mute(source) => match (values[0] >= 0.5, self.muted_gain_db(source)) {
                (true, None) => {
                    self.keep_muted_gain(source, Some(self.value(SourceGain(source))));
                    self.move_to(SourceGain(source), silent_db());
                }
                (false, Some(decibels)) => {
                    self.move_to(SourceGain(source), decibels);
                    self.keep_muted_gain(source, None);
                }
                _ => {}
            },
            Property::MaxDistance(source) => {
                let (nearest, farthest) = SourceDistance(source).range().bounds();
                self.max_distances_m[source] = values[0].clamp(nearest, farthest);
            }
            Property::ListenerPosition => {
                self.move_to(HeadX, values[1].clamp(-1.0, 1.0) * head_reach_m());
                self.move_to(HeadY, -values[0].clamp(-1.0, 1.0) * head_reach_m());
            }
            Property::ListenerRotation => self.move_to(HeadYaw, values[0].clamp(-180.0, 180.0)),
        }
    }

    /// While a source is muted, the gain to come back to. Raising its fader ends the mute.
    fn muted_gain_db(&self, source: usize) -> Option<f32> {
        let kept = self.instance.console().session().setting(&muted_gain_setting(source))?.parse().ok();
        kept.filter(|_| self.value(SourceGain(source)) <= silent_db())
    }

    /// In the session, so that a project that was saved muted can be unmuted.
    fn keep_muted_gain(&self, source: usize, decibels: Option<f32>) {
        let (name, text) = (muted_gain_setting(source), decibels.map(|decibels| decibels.to_string()));
        if self.instance.console().session().setting(&name) != text.as_deref() {
            self.instance.console().edit(|session| session.set_setting(&name, text));
        }
    }

    /// Azimuth, elevation, and the distance as a share of the object's greatest.
    fn polar(&self, source: usize) -> [f32; 3] {
        let [azimuth, elevation, distance] =
            [SourceAzimuth, SourceElevation, SourceDistance].map(|parameter| self.value(parameter(source)));
        [azimuth, elevation, distance / self.max_distances_m[source]]
    }

    /// A source outside ADM's cube is taken to lie on its surface.
    fn cartesian(&self, source: usize) -> [f32; 3] {
        let [azimuth, elevation, distance] = self.polar(source);
        let (azimuth, elevation) = (azimuth.to_radians(), elevation.to_radians());
        let direction = [-azimuth.sin() * elevation.cos(), azimuth.cos() * elevation.cos(), elevation.sin()];
        let to_surface = direction.iter().fold(0.0, |longest, axis| axis.abs().max(longest)).recip();
        direction.map(|axis| axis * distance.min(to_surface))
    }
}

/// The specification asks for floats, but some senders write a whole number as an integer.
fn number(argument: &OscType) -> Option<f32> {
    let value = match *argument {
        OscType::Float(value) => value,
        OscType::Double(value) => value as f32,
        OscType::Int(value) => value as f32,
        OscType::Long(value) => value as f32,
        OscType::Bool(value) => u8::from(value).into(),
        _ => return None,
    };
    value.is_finite().then_some(value)
}

fn muted_gain_setting(source: usize) -> String {
    format!("adm_osc.muted_gain.{}", source + 1)
}

fn silent_db() -> f32 {
    SourceGain(0).range().bounds().0
}

fn head_reach_m() -> f32 {
    HeadX.range().bounds().1
}
