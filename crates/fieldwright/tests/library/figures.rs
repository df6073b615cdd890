//! The figures of what listeners get, against closed forms and against rooms that are drawn at random here.

use crate::rig::{SMALL, SMALL_SCENE, design};
use crate::room::{Feeds, SPEED_OF_SOUND, distance, mean};
use crate::signal::{RATE, decibels, spectrum};
use fieldwright::formats::audio::{self, Audio};
use fieldwright::scene::Point;
use fieldwright::{Basis, Evaluation, Evaluator, Listening, Preset, Progress, Scene};
use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use realfft::RealFftPlanner;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::path::Path;

const SIZE: Point = [4.0, 4.4, 2.6];
const SEATS: [Point; 2] = [[1.5, 2.6, 1.2], [1.5, 1.6, 1.2]];
const RADIUS_M: f64 = 0.12;
const SPEECH_IMPORTANCE: [f64; 7] = [0.0, 0.0617, 0.1671, 0.2373, 0.2648, 0.2142, 0.0549];

fn evaluated(preset: &Preset, source: usize) -> Evaluation {
    Evaluator::new(preset).evaluate(source, &preset.parameters()).unwrap()
}

fn evaluated_in(preset: &Preset, scene: &str) -> fieldwright::Result<Evaluation> {
    Evaluator::against(preset, &Scene::parse(scene)?, &Progress::default())?.evaluate(0, &preset.parameters())
}

fn a_weight(hz: f64) -> f64 {
    let square = hz * hz;
    (square * square / ((square + 20.6_f64.powi(2)) * (square + 12_194_f64.powi(2)))).powi(2)
        / ((square + 107.7_f64.powi(2)) * (square + 737.9_f64.powi(2)))
}

/// A line of eight before two seats, in a box.
struct World {
    reflection: f64,
    /// Where the images stop here. The scene says so only if `is_cut`.
    order: i32,
    is_cut: bool,
    diameter_m: f64,
    /// Times the default tolerances.
    roughness: f64,
}

fn normal(random: &mut impl Rng) -> f64 {
    (-2.0 * random.random_range(1e-12..1.0_f64).ln()).sqrt() * random.random_range(0.0..TAU).cos()
}

/// 2·J₁(x)/x by its series in front, and the cabinet's shadow behind.
fn piston(ka: f64, cosine: f64) -> f64 {
    let quarter_square = ka * ka * (1.0 - cosine.max(0.0).powi(2)) / 4.0;
    let (mut term, mut sum) = (1.0, 1.0);
    for n in 1..20 {
        term *= -quarter_square / f64::from(n * (n + 1));
        sum += term;
    }
    sum / (2.0 * ka * cosine.min(0.0)).hypot(1.0)
}

impl World {
    fn scene(&self) -> String {
        let Self { reflection, order, diameter_m, roughness, .. } = self;
        let order = if self.is_cut { format!(", max_order = {order}") } else { String::new() };
        let diameter = if *diameter_m > 0.0 { format!(", diameter = {diameter_m}") } else { String::new() };
        let [walls, air, speakers, gains] = [0.02, 3.0, 0.005, 0.3].map(|usual| usual * roughness);
        format!(
            "room = {{ size = {SIZE:?}, reflection = {reflection}{order} }}
            tolerance = {{ walls = {walls}, temperature = {air}, speakers = {speakers}, gains = {gains} }}
            speakers = {{ line = {{ from = [3, 1.6, 1.2], to = [3, 2.6, 1.2], count = 8 }}, aim = [0, 2.1, 1.2]{diameter} }}
            zone = [
                {{ name = 'a', center = {:?}, radius = {RADIUS_M}, shape = 'disc' }},
                {{ name = 'b', center = {:?}, radius = {RADIUS_M}, shape = 'disc' }},
            ]
            source = {{ zone = 'a', azimuth = -10, distance = 3 }}
            control = {{ contrast = 0.9, regularization = -30 }}
            filters = {{ band = [80, 1500], taps = 1536, delay = 512 }}",
            SEATS[0], SEATS[1]
        )
    }

    /// The power at a random ear of each seat, in one room that is a little off.
    fn powers(&self, speakers: &[Point], drive: &[Complex64], hz: f64, random: &mut impl Rng) -> [f64; 2] {
        let ears = SEATS.map(|[x, y, z]| {
            let offset = Complex64::from_polar(
                RADIUS_M * random.random::<f64>().sqrt(),
                random.random_range(0.0..TAU),
            );
            [x + offset.re, y + offset.im, z + random.random_range(-0.05..0.05)]
        });
        let mut off = |rms: f64| self.roughness * rms * normal(random);
        let walls = SIZE.map(|size| [off(0.02), size + off(0.02)]);
        let k = TAU * hz / (SPEED_OF_SOUND * (1.0 + off(0.005)));
        let mut pressures = [Complex64::ZERO; 2];
        for (drawn, gain) in speakers.iter().zip(drive).filter(|(_, gain)| gain.norm() > 0.0) {
            let place = drawn.map(|part| part + off(0.005 / 3_f64.sqrt()));
            let gain = gain * 10_f64.powf(off(0.3) / 20.0);
            let aim = [0, 1, 2]
                .map(|axis| ([0.0, 2.1, 1.2][axis] - drawn[axis]) / distance([0.0, 2.1, 1.2], *drawn));
            for cell in self.cells() {
                let image = [0, 1, 2].map(|axis| {
                    let [near, far] = walls[axis];
                    let within = if cell[axis] % 2 == 0 { place[axis] } else { near + far - place[axis] };
                    f64::from(cell[axis]) * (far - near) + within
                });
                let kept = self.reflection.powi(cell.iter().map(|step| step.abs()).sum());
                for (pressure, ear) in pressures.iter_mut().zip(ears) {
                    let metres = distance(image, ear);
                    let along =
                        |axis: usize| (ear[axis] - image[axis]) * aim[axis] * (-1_f64).powi(cell[axis]);
                    let cosine = (0..3).map(along).sum::<f64>() / metres;
                    let pattern =
                        if self.diameter_m > 0.0 { piston(k * self.diameter_m / 2.0, cosine) } else { 1.0 };
                    *pressure +=
                        gain * Complex64::from_polar(kept * pattern / (4.0 * PI * metres), -k * metres);
                }
            }
        }
        pressures.map(|pressure| pressure.norm_sqr())
    }

    fn cells(&self) -> impl Iterator<Item = [i32; 3]> {
        let within = |left: i32| -left..=left;
        within(self.order).flat_map(move |x| {
            within(self.order - x.abs())
                .flat_map(move |y| within(self.order - x.abs() - y.abs()).map(move |z| [x, y, z]))
        })
    }

    /// Compares the figures with the means over a few hundred rooms, ears and frequencies in each octave.
    #[track_caller]
    fn assert_heard(&self, found: &Listening, speakers: &[Point], drive: impl Fn(f64) -> Vec<Complex64>) {
        const DRAWS: u32 = 300;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut weighted, mut octaves_db, mut levels_db) = ([0.0; 2], Vec::new(), Vec::new());
        for middle_hz in Listening::OCTAVES_HZ {
            let mut sums = [0.0; 2];
            for draw in 0..DRAWS {
                let hz = middle_hz * ((f64::from(draw) + 0.5) / f64::from(DRAWS) - 0.5).exp2();
                for (seat, power) in
                    self.powers(speakers, &drive(hz), hz, &mut random).into_iter().enumerate()
                {
                    sums[seat] += power;
                    weighted[seat] += a_weight(hz) * power;
                }
            }
            octaves_db.push(decibels(sums[0] / sums[1]));
            levels_db.push(decibels(sums[0] / f64::from(DRAWS)));
        }
        let speech_db: f64 = octaves_db.iter().zip(SPEECH_IMPORTANCE).map(|(db, share)| db * share).sum();
        let mean_m = mean(speakers.iter().map(|&speaker| distance(speaker, SEATS[0])));
        levels_db.sort_by(f64::total_cmp);
        let level_db = levels_db[3] + 20.0 * (4.0 * PI * mean_m).log10();
        let isolation_db = decibels(weighted[0] / weighted[1]);
        let context =
            format!("{found:.1?} against {isolation_db:.1}, {speech_db:.1}, {octaves_db:.1?}, {level_db:.1}");
        assert!((found.isolation_db.unwrap() - isolation_db).abs() < 0.8, "{context}");
        assert!((found.speech_db.unwrap() - speech_db).abs() < 0.8, "{context}");
        assert!((found.level_db.unwrap() - level_db).abs() < 1.0, "{context}");
        // Below 350 Hz a small room has modes, which no late field follows.
        for (found_db, expected_db) in
            found.octaves_db.iter().zip(octaves_db).skip(if self.is_cut { 0 } else { 2 })
        {
            assert!((found_db.unwrap() - expected_db).abs() < 1.5, "{context}");
        }
    }

    fn assert_predicted(&self, evaluation: &Evaluation, feeds: &Feeds) {
        self.assert_heard(&evaluation.listening, &feeds.speakers, |hz| feeds.drive(hz));
        let alone =
            |_| (1..=8).map(|channel| f64::from(channel == evaluation.plain.channel).into()).collect();
        self.assert_heard(&evaluation.plain.listening, &feeds.speakers, alone);
    }
}

const DRY: World = World { reflection: 0.4, order: 2, is_cut: true, diameter_m: 0.0, roughness: 1.0 };

#[test]
fn the_figures_are_those_of_rooms_built_at_random() {
    for world in
        [DRY, World { diameter_m: 0.06, ..DRY }, World { reflection: 0.7, order: 10, is_cut: false, ..DRY }]
    {
        let preset = design(&world.scene());
        let evaluation = evaluated(&preset, 0);
        assert_eq!(evaluation.basis, Basis::AsBuilt);
        world.assert_predicted(&evaluation, &Feeds::new(&preset, 0, ""));
    }
}

#[test]
fn against_another_scene_the_same_filters_meet_its_walls_and_tolerances() {
    let preset = design(&DRY.scene());
    let (own, feeds) = (evaluated(&preset, 0), Feeds::new(&preset, 0, ""));
    assert_eq!(evaluated_in(&preset, &DRY.scene()).unwrap(), own);
    for world in [World { reflection: 0.75, order: 3, ..DRY }, World { roughness: 5.0, ..DRY }] {
        let there = evaluated_in(&preset, &world.scene()).unwrap();
        assert!(there.listening.speech_db.unwrap() < own.listening.speech_db.unwrap() - 2.0);
        world.assert_predicted(&there, &feeds);
    }
}

#[test]
fn against_takes_zones_by_name_and_remarks_on_one_that_has_moved() {
    let zones = SMALL_SCENE.lines().find(|line| line.contains("zone = [{")).unwrap();
    let with = |first: &str, second: &str| {
        SMALL_SCENE.replace(zones, &format!("zone = [{{ {first} }}, {{ {second} }}]"))
    };
    let (a, b) =
        ("name = 'a', center = [0, 0.5, 0], radius = 0.1", "name = 'b', center = [0, -0.5, 0], radius = 0.1");
    assert_eq!(evaluated_in(&SMALL, &with(b, a)).unwrap(), evaluated(&SMALL, 0));
    let moved = evaluated_in(&SMALL, &with(a, &b.replace("[0, -0.5", "[-0.3, -0.5"))).unwrap();
    assert!(moved.conditions.contains("Zone \"b\" lies up to 0.30 m"), "{}", moved.conditions);
}

#[test]
fn against_takes_a_placement_from_its_own_candidates() {
    let scene = format!("placement.count = 3\n{SMALL_SCENE}");
    let preset = design(&scene);
    assert_eq!(evaluated_in(&preset, &scene).unwrap(), evaluated(&preset, 0));
    assert_eq!(evaluated_in(&preset, SMALL_SCENE).unwrap(), evaluated(&preset, 0));
}

#[test]
fn against_refuses_other_loudspeakers_and_other_zones() {
    for (scene, expected) in [
        (SMALL_SCENE.replace("count = 8", "count = 7"), "lists 7 loudspeakers, but the preset has 8"),
        (format!("{SMALL_SCENE}channels = [1, 2, 3, 4, 5, 6, 7, 9]"), "on channel 8"),
        (SMALL_SCENE.replace("to = [1.5, 0.5, 0]", "to = [1.5, 2.5, 0]"), "other loudspeakers"),
        (SMALL_SCENE.replace("\"b\"", "\"c\""), "zones \"a\", \"c\", but the preset has \"a\", \"b\""),
    ] {
        let message = evaluated_in(&SMALL, &scene).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn each_seat_is_compared_with_its_own_loudspeaker_by_the_inverse_square_law() {
    let preset = design(
        "speakers.positions = [[0.5, 0, 0], [0, 2, 0.5], [2, 1, 0]]
        zone = [{ center = [0, 0, 0], radius = 0.02 }, { center = [0, 2, 0], radius = 0.02 }]
        filters = { band = [60, 500], taps = 2048 }",
    );
    for (source, angles) in [(0, [0.0, 0.0]), (1, [f64::NAN, 90.0])] {
        let plain = evaluated(&preset, source).plain;
        let heard = plain.listening;
        assert_eq!(plain.channel, source + 1);
        for found_db in heard.octaves_db.into_iter().chain([heard.isolation_db, heard.speech_db]) {
            assert!((found_db.unwrap() - decibels(4.25 / 0.25)).abs() < 0.05, "{heard:?}");
        }
        assert!(
            heard.flatness_db < 0.01
                && heard.evenness_db.unwrap() < 0.3
                && heard.pre_echo_db.unwrap() < -55.0
        );
        let direction = heard.direction.unwrap();
        assert!(angles[0].is_nan() || (direction.azimuth - angles[0]).abs() < 1e-6);
        assert!((direction.elevation - angles[1]).abs() < 1e-3 && (direction.focus - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_treble_comes_from_the_energy_vector_of_the_feeds() {
    let feeds = Feeds::new(&SMALL, 0, "source1_azimuth=-25");
    let mut parameters = SMALL.parameters();
    parameters.assign("source1_azimuth=-25").unwrap();
    let found = Evaluator::new(&SMALL).evaluate(0, &parameters).unwrap().listening.direction.unwrap();
    let mut vector = Complex64::ZERO;
    for step in 0..200 {
        for (gain, [x, y, _]) in
            feeds.drive(4000.0 * (f64::from(step) / 200.0).exp2()).iter().zip(&feeds.speakers)
        {
            let toward = Complex64::new(*x, y - 0.5);
            vector += gain.norm_sqr() * toward / toward.norm().powi(3);
        }
    }
    assert!((found.azimuth - vector.arg().to_degrees()).abs() < 1.0, "{found:?} against {vector}");
    assert!((found.error_degrees - (found.azimuth + 25.0).abs()).abs() < 1e-3);
}

/// Two loudspeakers and three microphones in each of two zones. The first loudspeaker has an early echo, 20 dB down.
fn measured_paths() -> Vec<Vec<Vec<f32>>> {
    let response = |speaker: usize, microphone: usize| {
        let mut samples = vec![0.0; 1024];
        let gain = [[1.0, 1.0, 0.5, 0.25, 0.25, 0.25], [0.3, 0.3, 0.3, 0.9, 0.9, 0.9]][speaker][microphone];
        let arrival = 600 + 7 * speaker * (microphone / 3) + microphone % 3;
        samples[arrival] = gain;
        samples[arrival - 480] = if speaker == 0 { 0.1 * gain } else { 0.0 };
        samples
    };
    (0..2).map(|speaker| (0..6).map(|microphone| response(speaker, microphone)).collect()).collect()
}

fn measured_scene(folder: &Path) -> String {
    let files = [1, 2].map(|number| folder.join(format!("{number}.wav")));
    for (file, channels) in files.iter().zip(measured_paths()) {
        audio::write_all(file, &Audio { sample_rate: RATE, channels }).unwrap();
    }
    format!(
        "measured.responses = {files:?}
        tolerance = {{ temperature = 0, gains = 0 }}
        zone = [{{ name = 'a', microphones = [1], check = [2, 3] }}, {{ name = 'b', microphones = [4], check = [5, 6] }}]
        source = {{ zone = 'a', speaker = 1 }}
        filters = {{ band = [80, 1500], taps = 2048, delay = 768 }}"
    )
}

/// What each microphone of [`measured_paths`] hears, as frequencies and values.
fn measured_spectra(feeds: &Feeds) -> Vec<Vec<(f64, Complex64)>> {
    let padded = |samples: &[f32]| spectrum(&[samples, &vec![0.0; (1 << 15) - samples.len()]].concat(), RATE);
    let mut heard = vec![padded(&[]); 6];
    for (taps, paths) in feeds.taps.iter().zip(measured_paths()) {
        for (heard, path) in heard.iter_mut().zip(paths) {
            for ((sum, (_, gain)), (_, path)) in heard.iter_mut().zip(padded(taps)).zip(padded(&path)) {
                sum.1 += gain * path;
            }
        }
    }
    heard
}

fn measured_isolation_db(heard: &[Vec<(f64, Complex64)>]) -> f64 {
    let weighted = |microphones: &[Vec<(f64, Complex64)>]| -> f64 {
        let judged = microphones.iter().flatten().filter(|(hz, _)| (89.0..11_220.0).contains(hz));
        judged.map(|(hz, value)| a_weight(*hz) / hz * value.norm_sqr()).sum()
    };
    decibels(weighted(&heard[1..3]) / weighted(&heard[4..6]))
}

fn pre_echo_db(heard: &[(f64, Complex64)]) -> f64 {
    let faded = |(hz, value): &(f64, Complex64)| match *hz < 2800.0 {
        true => value * (FRAC_PI_2 * (hz / 1400.0 - 1.0).max(0.0)).cos().powi(2),
        false => Complex64::ZERO,
    };
    let inverse = RealFftPlanner::new().plan_fft_inverse(2 * heard.len() - 2);
    let mut samples = inverse.make_output_vec();
    inverse.process(&mut heard.iter().map(faded).collect::<Vec<_>>(), &mut samples).unwrap();
    let peak =
        (0..samples.len()).max_by(|&one, &two| samples[one].abs().total_cmp(&samples[two].abs())).unwrap();
    let energy = |samples: &[f64]| samples.iter().map(|sample| sample * sample).sum::<f64>();
    decibels(energy(&samples[..peak - 240]) / energy(&samples))
}

#[test]
fn a_measurement_is_scored_at_its_check_microphones() {
    let folder = tempfile::tempdir().unwrap();
    let preset = design(&measured_scene(folder.path()));
    let Evaluation { listening, plain, basis, is_held_out, .. } = evaluated(&preset, 0);
    assert!(basis == Basis::Measured && is_held_out && plain.channel == 1);
    let plain = plain.listening;
    assert!((plain.isolation_db.unwrap() - decibels(1.25 / 0.125)).abs() < 0.01, "{plain:?}");
    assert!((plain.evenness_db.unwrap() - decibels(2.0)).abs() < 0.01, "{plain:?}");
    assert!((plain.pre_echo_db.unwrap() - decibels(0.01 / 1.01)).abs() < 0.1, "{plain:?}");

    let heard = measured_spectra(&Feeds::new(&preset, 0, ""));
    assert!((listening.isolation_db.unwrap() - measured_isolation_db(&heard)).abs() < 0.3, "{listening:?}");
    let expected_db = mean(heard[1..3].iter().map(|heard| pre_echo_db(heard)));
    assert!(
        (listening.pre_echo_db.unwrap() - expected_db).abs() < 0.5,
        "{listening:?} against {expected_db}"
    );
}

#[test]
fn a_simulated_preset_is_scored_against_a_measurement_without_positions() {
    let folder = tempfile::tempdir().unwrap();
    let preset = design(&SMALL_SCENE.replace("count = 8", "count = 2"));
    let there = evaluated_in(&preset, &measured_scene(folder.path())).unwrap();
    let expected_db = measured_isolation_db(&measured_spectra(&Feeds::new(&preset, 0, "")));
    assert!(
        (there.listening.isolation_db.unwrap() - expected_db).abs() < 0.5,
        "{there:?} against {expected_db}"
    );
    assert!(there.basis == Basis::Measured && there.listening.direction.is_none());
}
