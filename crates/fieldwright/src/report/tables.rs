//! The report's tables and lists.

use super::markup::{Text, decibels, hertz, number, section, short, table, tag};
use super::study::Study;
use crate::field::Bearing;
use crate::scene::Speaker;
use crate::{Evaluation, Parameter, Preset};
use fieldwright_design::PresetExt;

type Figure = fn(&Evaluation) -> Option<f64>;

/// Each figure's name and meaning.
const FIGURES: [(&str, &str, Figure); 8] = [
    ("Contrast", "the source's zone over the dark ones", |figures| figures.contrast_db),
    ("Disturbed contrast", "with loudspeakers 5 mm and 0.3 dB off", |figures| figures.disturbed_contrast_db),
    ("Plain contrast", "of one loudspeaker alone", |figures| figures.one_speaker_contrast_db),
    ("Error", "against the wanted field", |figures| Some(figures.error_db)),
    ("Disturbed error", "with loudspeakers 5 mm and 0.3 dB off", |figures| Some(figures.disturbed_error_db)),
    ("Flatness", "the worst third octave", |figures| Some(figures.flatness_db)),
    ("Effort", "all loudspeakers' power against one's", |figures| Some(figures.effort_db)),
    ("Peak gain", "of any driving filter", |figures| Some(figures.peak_gain_db)),
];

type Fact = fn(&Preset) -> String;

pub(super) fn summary(studies: &[Study], source: usize) -> String {
    let row = |name: String, cell: &dyn Fn(&Study) -> String| {
        [name].into_iter().chain(studies.iter().map(cell)).collect()
    };
    let has = |figure: Figure| studies.iter().any(|study| study.shown.as_ref().and_then(figure).is_some());
    let figures = FIGURES.into_iter().filter(|(.., figure)| has(*figure)).map(|(name, meaning, figure)| {
        row(format!("{name}<small>{meaning}</small>"), &|study| {
            decibels(study.shown.as_ref().and_then(figure))
        })
    });
    let facts: [(&str, Fact); 6] = [
        ("Latency", latency),
        ("Loudspeakers", |preset| preset.speakers().len().to_string()),
        ("Acoustics", acoustics),
        ("Controlled band", |preset| preset.setup().bands.band_hz().map(hertz).join(" to ")),
        ("Filters", |preset| {
            format!("{} taps at {}", preset.setup().budget.taps, hertz(preset.sample_rate().into()))
        }),
        ("Control", control),
    ];
    let facts = facts.map(|(name, fact)| row(name.into(), &|study| fact(study.preset)));
    let heads = [String::new()].into_iter().chain(studies.iter().map(Study::label));
    let basis = match studies.iter().flat_map(|study| &study.evaluations).all(|figures| figures.is_held_out) {
        true => "at places that the design did not use",
        false => "which flatter a measured preset that has no <code>check</code> microphones",
    };
    let note = format!("Figures of source {} over each preset's controlled band, {basis}.", source + 1);
    section("At a glance", &note, &table(heads, figures.chain(facts)))
}

fn latency(preset: &Preset) -> String {
    let samples = preset.latency(preset.sample_rate());
    format!(
        "{:.1}&nbsp;ms<small>{samples} samples</small>",
        1000.0 * samples as f64 / f64::from(preset.sample_rate())
    )
}

fn acoustics(preset: &Preset) -> String {
    match (&preset.scene().room, &preset.scene().measured) {
        (_, Some(_)) => "measured".into(),
        (Some(room), _) if !room.polygon.is_empty() => {
            format!("room of {} walls, in two dimensions", room.polygon.len())
        }
        (Some(room), _) => format!("room of {} m", room.size.map(short).join(" × ")),
        _ => "free field".into(),
    }
}

fn control(preset: &Preset) -> String {
    if preset.setup().is_fixed_matrix() {
        return "a fixed matrix".into();
    }
    let parameters = preset.parameters();
    let weights = [Parameter::Contrast, Parameter::Regularization, Parameter::Velocity];
    let active = weights.into_iter().filter(|&weight| preset.why_inactive(weight).is_none());
    let weight = |weight: Parameter| {
        format!("{} {} {}", weight.id(), short(parameters.get(weight).into()), weight.unit())
    };
    let weights: Vec<String> =
        active.map(|active| weight(active).trim_end().replace(" dB", "&nbsp;dB")).collect();
    format!("{}<small>{}</small>", parameters.method().name(), weights.join(", "))
}

pub(super) fn warnings(studies: &[Study]) -> String {
    let list = |study: &Study| {
        let items: String = study.preset.warnings().iter().map(|warning| tag("li", Text(warning))).collect();
        (!items.is_empty())
            .then(|| format!("<div class=\"warnings\">{}<ul>{items}</ul></div>", study.label()))
    };
    let lists: String = studies.iter().filter_map(list).collect();
    let note = if lists.is_empty() { "The design gave none." } else { "What the design found wanting." };
    section("Warnings", note, &lists)
}

pub(super) fn sources(studies: &[Study]) -> String {
    let of_study = |study: &Study| {
        let (scene, parameters) = (study.preset.scene(), study.preset.parameters());
        let shown = FIGURES
            .into_iter()
            .filter(|(.., figure)| study.evaluations.iter().any(|each| figure(each).is_some()));
        let row = |(index, (source, evaluation)): (usize, (&crate::scene::Source, &Evaluation))| {
            let from = match (Bearing::of(scene, index, &parameters), source.own_speakers()) {
                (Some(bearing), _) => {
                    let distance =
                        bearing.distance_m.map_or("plane wave".into(), |metres| short(metres) + " m");
                    let angles =
                        [source.azimuth.unwrap_or(0.0), source.elevation].map(|angle| short(angle) + "°");
                    format!("{}, {distance}", angles.join(", ")).replace(' ', "&nbsp;")
                }
                (None, []) => "bass only".into(),
                (None, [speaker]) => format!("loudspeaker {speaker}"),
                (None, speakers) => {
                    format!(
                        "loudspeakers {}",
                        speakers.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
                    )
                }
            };
            let cells = [(index + 1).to_string(), Text(&source.zones.join(", ")).to_string(), from];
            cells.into_iter().chain(shown.clone().map(|(.., figure)| decibels(figure(evaluation)))).collect()
        };
        let heads = ["Source", "Zones", "From"].into_iter().chain(shown.clone().map(|(name, ..)| name));
        tag("h3", study.label())
            + &table(heads, scene.sources.iter().zip(&study.evaluations).enumerate().map(row))
    };
    let tables: String = studies.iter().filter(|study| !study.evaluations.is_empty()).map(of_study).collect();
    if tables.is_empty() {
        return tables;
    }
    section("Every source", "A source comes from an azimuth, an elevation and a distance.", &tables)
}

pub(super) fn positions(studies: &[Study]) -> String {
    let row = |speaker: &Speaker| {
        let position = speaker
            .position
            .map_or(["–"; 3].map(String::from), |position| position.map(|part| number(part, 3)));
        let remarks = [
            (!speaker.name.is_empty()).then(|| Text(&speaker.name).to_string()),
            speaker.band.map(|band| band.map(hertz).join(" to ")),
            (speaker.gain_db != 0.0).then(|| decibels(Some(speaker.gain_db))),
            (speaker.delay_s != 0.0).then(|| format!("{:.2} ms", 1000.0 * speaker.delay_s)),
            speaker.invert.then(|| "inverted".into()),
        ];
        let remarks: Vec<String> = remarks.into_iter().flatten().collect();
        [speaker.channel.to_string()].into_iter().chain(position).chain([remarks.join(", ")]).collect()
    };
    let of_study = |study: &Study| {
        let table =
            table(["Channel", "x (m)", "y (m)", "z (m)", ""], study.preset.speakers().iter().map(row));
        tag("div", tag("h3", study.label()) + &table)
    };
    let tables: String = studies.iter().map(of_study).collect();
    section(
        "Positions",
        "x is to the front, y to the left and z up.",
        &format!("<div class=\"pair\">{tables}</div>"),
    )
}
