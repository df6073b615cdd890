//! Automation in a bounce.

use anyhow::Result;
use fieldwright::{Parameter, Wiring};
use fieldwright_tests::reference::{self, difference_db, noise};
use fieldwright_tests::{Change, Class, Format, host_id};

use crate::{RATE, SMALL, assert_same_sound, bouncing, expected};

const ARRAY: Wiring = Wiring::Array(16);

#[test]
fn a_bounce_follows_jumps_whatever_the_block_size() -> Result<()> {
    let input = noise(2, 16_000, 3);
    let points = [
        (3071, "contrast=0.25"),
        (3073, "source1_azimuth=22.5"),
        (7000, "gain=-6"),
        (9001, "source2_distance=10"),
    ];
    let mut timeline = vec![(0, SMALL.parameters())];
    for (frame, assignment) in points {
        let mut parameters = timeline[timeline.len() - 1].1;
        parameters.assign(assignment)?;
        timeline.push((frame, parameters));
    }
    let automated = reference::render(&SMALL, RATE, ARRAY, &input, &timeline);
    assert!(difference_db(&expected(&SMALL, ARRAY, &input, &[])?, &automated) > -10.0);

    for (format, block) in Format::ALL.into_iter().flat_map(|format| [(format, 100), (format, 8192)]) {
        let mut track = bouncing(format, Class::Array16)?;
        let mut changes = Vec::new();
        for (frame, assignment) in points {
            let (id, value) = assignment.split_once('=').expect("an assignment");
            // A jump in VST3 takes two points.
            let before = track.plugin.value(host_id(id));
            changes.push(Change { frame: frame - 1, id: host_id(id), normalized: before });
            changes.push(track.change(frame, id, value)?);
        }
        assert_same_sound(&track.play_with(&input, &changes, || block, |_| Ok(()))?, &automated, -80.0);
    }
    Ok(())
}

/// A parameter that holds one value, goes in a straight line to another, and holds that.
struct Ramp {
    parameter: Parameter,
    frames: [usize; 2],
    values: [f64; 2],
}

impl Ramp {
    fn value_at(&self, frame: usize) -> f64 {
        let ([start, end], [from, to]) = (self.frames, self.values);
        from + (to - from) * (frame.clamp(start, end) - start) as f64 / (end - start) as f64
    }

    /// As a VST3 host sends it: the corners, and where the line leaves each block.
    fn points(&self, block: usize) -> impl Iterator<Item = Change> {
        let (low, high) = self.parameter.range().bounds();
        let is_sent = move |frame: &usize| self.frames.contains(frame) || frame % block == block - 1;
        (self.frames[0]..=self.frames[1]).filter(is_sent).map(move |frame| Change {
            frame,
            id: host_id(&self.parameter.id()),
            normalized: (self.value_at(frame) - f64::from(low)) / f64::from(high - low),
        })
    }
}

#[test]
fn vst3_ramps_are_straight_lines_whatever_the_block_size() -> Result<()> {
    let input = noise(2, 14_000, 8);
    let ramps = [
        Ramp { parameter: Parameter::SourceAzimuth(0), frames: [1500, 9100], values: [-10.0, 25.0] },
        Ramp { parameter: Parameter::Gain, frames: [700, 12_345], values: [0.0, -18.0] },
    ];
    let at = |frame| {
        let mut values = SMALL.parameters();
        for ramp in &ramps {
            values.set(ramp.parameter, ramp.value_at(frame) as f32);
        }
        (frame, values)
    };
    let timeline: Vec<_> = (0..input[0].len()).map(at).collect();
    let exact = reference::render(&SMALL, RATE, ARRAY, &input, &timeline);

    let bounce = |block: usize| {
        let mut points: Vec<_> = ramps.iter().flat_map(|ramp| ramp.points(block)).collect();
        points.sort_by_key(|point| point.frame);
        bouncing(Format::Vst3, Class::Array16)?.play_with(&input, &points, || block, |_| Ok(()))
    };
    let (short, long) = (bounce(64)?, bounce(2048)?);
    assert_same_sound(&long, &short, -100.0);
    assert_same_sound(&bounce(735)?, &short, -100.0);
    assert_same_sound(&long, &exact, -80.0);
    Ok(())
}

#[test]
fn a_vst3_choice_jumps_at_its_point_and_passes_through_no_other() -> Result<()> {
    let input = noise(2, 8000, 9);
    let mut track = bouncing(Format::Vst3, Class::Array16)?;
    let change = track.change(5000, "method", "contrast-control")?;
    let timeline =
        [(0, SMALL.parameters()), (5000, crate::parameters(&SMALL, &["method=contrast-control"])?)];
    let output = track.play_with(&input, &[change], || 8000, |_| Ok(()))?;
    assert_same_sound(&output, &reference::render(&SMALL, RATE, ARRAY, &input, &timeline), -100.0);
    Ok(())
}

#[test]
fn every_queue_of_a_vst3_block_counts_however_many_there_are() -> Result<()> {
    let mut track = crate::insert(Format::Vst3, Class::Array16, &SMALL)?;
    track.activate(RATE.into())?;
    let listed = track.plugin.parameters();
    let ids = (1..=500).chain(listed.iter().map(|info| info.id));
    let points: Vec<_> = ids.map(|id| Change { frame: 300, id, normalized: 1.0 }).collect();
    track.play(&noise(2, 512, 10), &points)?;
    for info in listed {
        assert_eq!(track.plugin.value(info.id), 1.0, "{}", info.name);
    }
    assert_eq!(track.live_heap_calls, 0);
    Ok(())
}
