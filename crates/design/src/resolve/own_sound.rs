//! The measured loudspeakers that make a source's target, if its scene names none.

use crate::model::Model;
use crate::setup::playable;

/// A loudspeaker plays a third octave that has this share of its usual power, and lacks one that has less than that.
const PLAYED: f64 = 0.1;
const LACKING: f64 = 0.01;
/// One that stays this far under the loudest in a third octave plays only noise there.
const FAINT: f64 = 1e-3;
/// One more is worth adding for this many third octaves.
const FEWEST_GAINED: usize = 2;
/// Those that add this share of the most that any adds are as good, and the best for the seat is taken.
const NEARLY_AS_MANY: f64 = 0.8;

/// What one loudspeaker does for a zone, in each third octave.
struct Reach {
    /// Zero outside its band.
    powers: Vec<f64>,
    usual_power: f64,
    /// Against the dark zones where there are any, as logarithms.
    merits: Vec<f64>,
}

/// A few that together cover all that any of them plays, each by its place among those that play. The first
/// covers most.
pub(super) fn covering(model: &Model, source: usize, most: usize) -> Vec<usize> {
    let (setup, is_lfe) = (&model.setup, model.setup.source(source).lfe);
    let top_hz = if is_lfe { 120.0 } else { 0.4 * setup.acoustics.highest_rate() };
    let thirds_hz: Vec<f64> =
        (-14..=12).map(|third| 1000.0 * (f64::from(third) / 3.0).exp2()).filter(|&hz| hz <= top_hz).collect();
    let reaches: Vec<Reach> =
        (0..setup.speakers.len()).map(|one| Reach::new(model, source, one, &thirds_hz)).collect();
    let loudest: Vec<f64> = (0..thirds_hz.len())
        .map(|third| reaches.iter().map(|one| one.powers[third]).fold(0.0, f64::max))
        .collect();

    let (mut chosen, mut lacking): (Vec<usize>, Vec<usize>) = (Vec::new(), (0..thirds_hz.len()).collect());
    while chosen.len() < most {
        let gained = |one: &Reach| -> Vec<usize> {
            let plays =
                |&third: &usize| one.powers[third] > (PLAYED * one.usual_power).max(FAINT * loudest[third]);
            lacking.iter().copied().filter(plays).collect()
        };
        let gains: Vec<Vec<usize>> = reaches.iter().map(gained).collect();
        let most_gained = gains.iter().map(Vec::len).max().unwrap_or(0);
        let enough = FEWEST_GAINED.max((NEARLY_AS_MANY * most_gained as f64).ceil() as usize);
        let merit = |&one: &usize| {
            gains[one].iter().map(|&third| reaches[one].merits[third]).sum::<f64>() / gains[one].len() as f64
        };
        let useful = (0..reaches.len()).filter(|&one| gains[one].len() >= enough);
        let Some(best) = useful.max_by(|one, two| merit(one).total_cmp(&merit(two))) else { break };
        lacking.retain(|&third| reaches[best].powers[third] <= LACKING * reaches[best].usual_power);
        chosen.push(best);
    }
    chosen
}

impl Reach {
    fn new(model: &Model, source: usize, speaker: usize, thirds_hz: &[f64]) -> Self {
        let (source, band) = (model.setup.source(source), model.setup.speakers[speaker].band);
        let heard = |zone: usize, hz: f64| model.measured_power(zone, speaker, hz).max(f64::MIN_POSITIVE);
        let in_band = |&hz: &f64| if playable(band, hz) == 1.0 { heard(source.bright[0], hz) } else { 0.0 };
        let merit = |&hz: &f64| {
            let dark = source.dark.iter().map(|&(zone, share)| share * heard(zone, hz));
            heard(source.bright[0], hz).ln() - dark.reduce(|sum, one| sum + one).map_or(0.0, f64::ln)
        };
        let powers: Vec<f64> = thirds_hz.iter().map(in_band).collect();
        let mut played: Vec<f64> = powers.iter().copied().filter(|&power| power > 0.0).collect();
        played.sort_by(f64::total_cmp);
        // The upper quartile lies in the range of a woofer or a tweeter too, whose band the scene may not give.
        let usual_power = played.get(3 * played.len() / 4).copied().unwrap_or(0.0);
        Self { powers, usual_power, merits: thirds_hz.iter().map(merit).collect() }
    }
}

/// Names the choice, by the loudspeakers' numbers.
pub(super) fn note(source: usize, numbers: &[usize]) -> String {
    let numbers: Vec<String> = numbers.iter().map(usize::to_string).collect();
    let named = match numbers.split_last() {
        Some((last, others @ [_, ..])) => format!("loudspeakers {} and {last} together", others.join(", ")),
        _ => format!("loudspeaker {}", numbers.concat()),
    };
    format!("Source {} is to sound like {named}; its `speaker` chooses others", source + 1)
}
