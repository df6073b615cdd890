use super::*;
use crate::test_file;
use fieldwright_acoustics::geometry::direction;

fn of_table(text: &str, turn_degrees: f64) -> Result<Balloon> {
    polars::parse(text)?.balloon(turn_degrees)
}

fn gain_db(balloon: &Balloon, azimuth: f64, elevation: f64, hz: f64) -> f64 {
    20.0 * balloon.gain(direction(azimuth, elevation), hz).log10()
}

#[test]
fn a_polar_is_the_same_however_it_is_saved() {
    for text in [
        "angle,500,2000\n0,0,0\n90,-1.5,-6\n180,-3,-20\n",
        "Model 5;;\n\nAngle (°);2 kHz;500 Hz\n180;74;87\n90°;88;88,5\n0;94 dB;90\n",
        "# off-axis levels\ndeg 500 2k\n0 0 0\n-90 -1.5 -6\n-180 -3 -20\n",
        "Frequency [Hz]\t0°\t90°\t180°\n500\t0\t-1.5\t-3\n2000\t0\t-6\t-20\n",
        "azimuth,elevation,500 Hz (dB),2000 Hz (dB)\n0,0,0,0\n90,0,-1.5,-6\n180,0,-3,-20\n270,0,-1.5,-6\n",
    ] {
        let balloon = of_table(text, 0.0).unwrap();
        for (azimuth, elevation, hz, expected_db) in [
            (90.0, 0.0, 500.0, -1.5),
            (-90.0, 0.0, 2000.0, -6.0),
            (0.0, 90.0, 9000.0, -6.0),
            (180.0, 0.0, 60.0, -3.0),
        ] {
            let found_db = gain_db(&balloon, azimuth, elevation, hz);
            assert!((found_db - expected_db).abs() < 0.01, "{found_db} dB for {expected_db} in {text}");
        }
    }
}

#[test]
fn two_polars_keep_their_planes_and_sides() {
    let text =
        "plane,angle,1000\nH,0,0\nH,45,-2\nH,-45,-4\nH,180,-20\nV,0,0\nV,45,-8\nV,-45,-12\nV,180,-20\n";
    let balloon = of_table(text, 0.0).unwrap();
    for (azimuth, elevation, expected_db) in
        [(45.0, 0.0, -2.0), (-45.0, 0.0, -4.0), (0.0, 45.0, -8.0), (0.0, -45.0, -12.0)]
    {
        assert!((gain_db(&balloon, azimuth, elevation, 1000.0) - expected_db).abs() < 0.02);
    }
}

#[test]
fn what_could_be_misread_is_refused() {
    for (text, expected) in [
        ("", "not a table of a directivity"),
        ("x,y,z\n1,2,3\n", "neither data nor known headings"),
        ("angle,500\n0,0\n", "fewer than two directions"),
        ("angle,500,1.000\n0,0,0\n90,-1,-2\n", "a frequency of 1 Hz"),
        ("angle,500,0.5k\n0,0,0\n90,-1,-2\n", "500 Hz twice"),
        ("\nangle,500,phase\n0,0,0\n90,-1,-2\n", "line 2: the heading `phase`"),
        ("angle,500,1000\n0,0,0\n90,-1\n", "line 3: this row has nothing under `1000`"),
        ("angle,500\n0,0\n90,NaN\n", "line 3: `NaN` under `500` is not a number"),
        ("angle,500\n0,0\n90,-1e9\n", "is no level"),
        ("angle,500\n0,0\n90,-3\n0,0\n90,-9\n", "line 4: 0° is repeated"),
        ("angle,500\n30,-1\n90,-3\n", "no levels at 0°"),
        ("azimuth,elevation,500\n0,0,0\n0,120,-3\n", "past the pole"),
        ("angle,500\n0,1\n90,0.5\n", "look like factors"),
        ("angle,500\n0,0\n90,6\n", "write attenuations as negative"),
        ("angle,500\n0,-60\n90,0\n", "silent on its axis"),
    ] {
        let message = of_table(text, 0.0).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(of_table("angle,500\n0,0\n90,-3\n", 90.0).unwrap_err().to_string().contains("remove `front`"));
}

/// The pattern of `write.py`.
fn lopsided(azimuth: f64, elevation: f64) -> f64 {
    let way = direction(azimuth, elevation);
    (1.0 + 0.5 * way.x + 0.2 * way.y + 0.1 * way.z) / 1.5
}

#[test]
fn sofa_files_from_sofar_give_their_pattern_in_the_loudspeakers_own_frame() {
    for name in ["loudspeaker.sofa", "turntable.sofa"] {
        let balloon = read(&test_file(name), 0.0).unwrap();
        for (azimuth, elevation) in
            [(0.0, 0.0), (90.0, 0.0), (-90.0, 0.0), (180.0, 0.0), (40.0, 50.0), (-130.0, -20.0)]
        {
            let gain = balloon.gain(direction(azimuth, elevation), 4000.0);
            assert!(
                (gain - lopsided(azimuth, elevation)).abs() < 0.03,
                "{name}: {gain} at {azimuth}, {elevation}"
            );
        }
    }
    let turned = read(&test_file("loudspeaker.sofa"), -90.0).unwrap();
    assert!((turned.gain(direction(-90.0, 0.0), 4000.0) - 1.0 / lopsided(90.0, 0.0)).abs() < 0.01);
    assert!((turned.gain(direction(120.0, 0.0), 250.0) - 1.0).abs() < 1e-4);
}

#[test]
fn other_and_damaged_sofa_files_are_refused() {
    let message = |path: &Path| read(path, 0.0).unwrap_err().to_string();
    assert!(message(&test_file("head.sofa")).contains("head.sofa: this is not a loudspeaker's directivity"));
    assert!(message(&test_file("16.wav")).contains("not a text file"));
    let whole = std::fs::read(test_file("loudspeaker.sofa")).unwrap();
    let cut = tempfile::NamedTempFile::with_suffix(".sofa").unwrap();
    for eighths in 1..8 {
        std::fs::write(&cut, &whole[..whole.len() * eighths / 8]).unwrap();
        assert!(message(cut.path()).contains("is damaged"), "{}", message(cut.path()));
    }
}
