use super::sample::{block, cartesian, channel, document, master, object, polar, programme};
use super::*;

const OBJECT: &str = "AT_00031001_01";

fn open_bytes(bytes: &[u8]) -> Result<Option<Master>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Master::open(file.path())
}

fn bytes(formats: &[&str], xml: &str) -> Vec<u8> {
    let tracks: Vec<_> = formats.iter().map(|&format| (format, vec![0.0; 3])).collect();
    master(&tracks, xml.as_bytes())
}

fn open(formats: &[&str], elements: &str) -> Master {
    open_bytes(&bytes(formats, &document(elements))).unwrap().unwrap()
}

fn moving(blocks: &str) -> String {
    object(1, "", "") + &channel(3, 1, blocks)
}

fn places(master: &Master, times_s: &[f64]) -> Vec<Place> {
    let mut timeline = master.timeline(&master.programme(None).unwrap().items[0]);
    times_s.iter().map(|&time_s| timeline.place(time_s).unwrap()).collect()
}

/// Four a second.
fn gains(master: &Master, item: usize, count: usize) -> Vec<f32> {
    let mut samples = vec![1.0; count];
    master.timeline(&master.programme(None).unwrap().items[item]).scale(&mut samples, 0, 4).unwrap();
    samples
}

#[track_caller]
fn assert_near(found: impl IntoIterator<Item = f64>, wanted: &[f64]) {
    let found: Vec<f64> = found.into_iter().collect();
    let is_near = found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 0.01);
    assert!(is_near && found.len() == wanted.len(), "{found:?} is not {wanted:?}");
}

fn refusal(bytes: &[u8]) -> String {
    open_bytes(bytes).and_then(|master| master.unwrap().programme(None)).unwrap_err().to_string()
}

#[test]
fn objects_glide_over_a_block_or_their_interpolation_length_and_else_jump() {
    let blocks = [
        block(0.0, 1.0, &polar(170.0, 0.0)),
        block(1.0, 1.0, &polar(-150.0, 0.0)),
        block(2.0, 1.0, &(polar(20.0, 0.0) + "<jumpPosition>1</jumpPosition>")),
        block(3.0, 1.0, &(polar(40.0, 0.0) + "<jumpPosition interpolationLength='0.2'>1</jumpPosition>")),
        block(5.0, 1.0, &polar(90.0, 0.0)),
    ];
    let found =
        places(&open(&[OBJECT], &moving(&blocks.concat())), &[0.5, 1.5, 2.0, 3.1, 3.2, 4.5, 5.1, 9.0]);
    assert_near(found.iter().map(|place| place.azimuth), &[170., -170., 20., 30., 40., 90., 90., 90.]);
}

#[test]
fn gains_ramp_and_multiply_and_nothing_sounds_outside_a_block_or_its_object() {
    let at = |start_s, gain: &str| block(start_s, 1.0, &(polar(0.0, 0.0) + gain));
    let blocks = at(0.0, "") + &at(1.0, "<gain gainUnit='dB'>-inf</gain>") + &at(2.5, "<gain>4</gain>");
    let object = object(1, "start='00:00:00.24000S48000' duration='144000S48000'", "<gain>0.5</gain>");
    let found = gains(&open(&[OBJECT], &(object + &channel(3, 1, &blocks))), 0, 15);
    assert_eq!(found, [0., 0., 0.5, 0.5, 0.5, 0.5, 0.5, 0.375, 0.25, 0.125, 0., 0., 2., 2., 0.]);
}

#[test]
fn thousands_of_blocks_with_rounded_times_play_without_a_gap() {
    let step_s = 512.0 / 48_000.0;
    let at =
        |index: u32| block(f64::from(index) * step_s, step_s - 1e-5, &polar(f64::from(index) / 20.0, 0.0));
    let master = open(&[OBJECT], &moving(&(0..3000).map(at).collect::<String>()));
    let found = places(&master, &[65.0 * step_s, 1001.0 * step_s, 2999.0 * step_s]);
    assert_near(found.iter().map(|place| place.azimuth), &[3.2, 50.0, 149.9]);
    let mut samples = vec![1.0; 2999 * 512];
    master.timeline(&master.programme(None).unwrap().items[0]).scale(&mut samples, 0, 48_000).unwrap();
    assert!(samples.iter().all(|&sample| sample == 1.0));
}

/// The values are those of the EBU ADM Renderer 2.1.
#[test]
fn cartesian_places_and_sizes_convert_as_in_the_reference_renderer() {
    for (point, wanted) in [
        ([1.0, 1.0, 0.0], [-30.0, 0.0, 1.0]),
        ([0.5, 1.0, 0.0], [-15.0, 0.0, 1.0]),
        ([-1.0, 0.5, 0.0], [50.83, 0.0, 1.0]),
        ([1.0, -0.5, 0.0], [-89.17, 0.0, 1.0]),
        ([0.5, -1.0, 0.0], [-131.31, 0.0, 1.0]),
        ([0.0, 1.0, 0.5], [0.0, 17.71, 1.0]),
        ([0.5, 0.5, -0.5], [-30.0, -30.0, 0.5]),
        ([0.0, 0.0, 1.0], [0.0, 90.0, 1.0]),
    ] {
        let place = places(&open(&[OBJECT], &moving(&block(0.0, 1.0, &cartesian(point)))), &[0.0])[0];
        assert_near([place.azimuth, place.elevation, place.distance], &wanted);
    }
    assert_near([Place::in_cube([0.0, 1.0, 0.0], [0.25; 3]).width], &[51.72]);
    assert_near([Place::in_cube([1.0, 0.0, 0.0], [0.5, 0.0, 0.0]).width], &[45.92]);
}

#[test]
fn a_sound_that_passes_through_the_listener_surrounds_them() {
    let blocks =
        block(0.0, 0.0, &(polar(90.0, 0.0) + "<width>20</width>")) + &block(0.0, 1.0, &polar(-90.0, 0.0));
    let found = places(&open(&[OBJECT], &moving(&blocks)), &[0.0, 0.5, 1.0]);
    assert_near(found.iter().map(|place| place.width), &[20.0, 360.0, 0.0]);
}

#[test]
fn common_definitions_need_no_xml() {
    let formats = ["AT_0001000a_01", "AC_00010004_00", "AT_00040103_01", "AT_00040201_01", "AT_00050001_01"];
    let master = open_bytes(&bytes(&formats, "")).unwrap().unwrap();
    let Programme { items, ignored, .. } = master.programme(None).unwrap();
    let kinds: Vec<Kind> = items.iter().map(|item| item.kind).collect();
    assert_eq!(kinds, [Kind::Placed, Kind::Lfe, Kind::Harmonic(2), Kind::Harmonic(0)]);
    assert_near([places(&master, &[0.0])[0].azimuth], &[90.0]);
    assert_near([2, 3].map(|item| gains(&master, item, 1)[0].into()), &[3_f64.sqrt().recip(), 2_f64.sqrt()]);
    assert_eq!(ignored, ["Binaural channels"]);
}

#[test]
fn a_files_own_beds_and_ambisonics_are_told_by_their_blocks() {
    let whole = |children: &str| format!("<audioBlockFormat>{children}</audioBlockFormat>");
    let elements = [
        channel(1, 1, &whole("<speakerLabel>urn:itu:bs:2051:0:speaker:U-110</speakerLabel>")),
        channel(1, 2, &whole(&(cartesian([-1.0, 1.0, -1.0]) + "<speakerLabel>RC_LFE</speakerLabel>"))),
        channel(1, 3, &(whole(&polar(0.0, 0.0)) + "<frequency typeDefinition='lowPass'>120</frequency>")),
        channel(4, 4, &whole("<order>2</order><degree>-1</degree>")),
        "<audioPackFormat audioPackFormatID='AP_00041001'><normalization>N3D</normalization></audioPackFormat>\
         <audioTrackUID UID='ATU_00000004'><audioPackFormatIDRef>AP_00041001</audioPackFormatIDRef></audioTrackUID>"
            .into(),
    ];
    let master =
        open(&["AT_00011001_01", "AT_00011002_01", "AC_00011003_00", "AT_00041004_01"], &elements.concat());
    let kinds: Vec<Kind> = master.programme(None).unwrap().items.iter().map(|item| item.kind).collect();
    assert_eq!(kinds, [Kind::Placed, Kind::Lfe, Kind::Lfe, Kind::Harmonic(5)]);
    let place = places(&master, &[0.0])[0];
    assert_near([place.azimuth, place.elevation, gains(&master, 3, 1)[0].into()], &[-110.0, 30.0, 0.447]);
}

#[test]
fn a_programme_plays_its_own_objects_once_and_only_the_default_of_alternatives() {
    let elements = [
        programme(2, "Stadium &amp; crowd", &[3, 4]),
        programme(1, "Main", &[1, 2, 3]),
        object(1, "", "<audioComplementaryObjectIDRef>AO_1002</audioComplementaryObjectIDRef>"),
        object(2, "", ""),
        object(3, "", "<mute>1</mute>"),
        object(4, "", &"<audioObjectIDRef>AO_1005</audioObjectIDRef>".repeat(2)),
        object(5, "", "<audioTrackUIDRef>ATU_00000000</audioTrackUIDRef>"),
    ];
    let master = open(&["AT_00010003_01"; 5], &elements.concat());
    let tracks =
        |wanted| master.programme(wanted).unwrap().items.iter().map(|item| item.track).collect::<Vec<_>>();
    assert_eq!(tracks(None), [0]);
    for wanted in ["2", "apr_1002", "stadium & crowd"] {
        assert_eq!(tracks(Some(wanted)), [3, 4]);
    }
    let message = master.programme(Some("3")).unwrap_err().to_string();
    assert!(message.ends_with("1 `Main`, 2 `Stadium & crowd`"), "{message}");
}

#[test]
fn only_what_departs_from_its_default_is_listed_as_ignored() {
    let extras = "<diffuse>0.5</diffuse><channelLock>0</channelLock><objectDivergence>0.0</objectDivergence>\
                  <width>9</width><height>0</height><depth>0.2</depth><zoneExclusion><zone/></zoneExclusion>";
    let master = open(&[OBJECT], &moving(&block(0.0, 1.0, &(polar(0.0, 0.0) + extras))));
    assert_eq!(master.programme(None).unwrap().ignored, ["depth", "diffuse", "zoneExclusion"]);
}

#[test]
fn xml_as_other_programs_write_it_gives_the_same_places() {
    let clean =
        document(&moving(&(block(0.0, 1.0, &polar(10.0, 0.0)) + &block(1.0, 1.0, &polar(50.0, 0.0)))));
    for xml in [
        format!("\u{FEFF}{}\0\0\0", clean.replace('\n', "\r\n")),
        clean.replace("<a", "<adm:a").replace("</a", "</adm:a"),
        clean.replace(">50<", ">\n <!-- left --> +5e1\n<").replace(">10<", "><![CDATA[10]]><"),
        clean.replace("typeLabel='0003'", "typeDefinition='Objects'").replace("rtime='00:00:00.00000'", ""),
    ] {
        let master = open_bytes(&bytes(&[OBJECT], &xml)).unwrap().unwrap();
        assert_near([places(&master, &[1.5])[0].azimuth], &[30.0]);
    }
}

#[test]
fn damaged_circular_and_oversized_metadata_is_refused_with_its_element() {
    let sound = moving(&(block(0.0, 1.0, &polar(10.0, 0.0)) + &block(1.0, 1.0, &polar(50.0, 0.0))));
    let holding = |outer: usize, inner: usize| {
        let reference = format!("<audioObjectIDRef>AO_{inner}</audioObjectIDRef>");
        format!("<audioObject audioObjectID='AO_{outer}'>{reference}{reference}</audioObject>")
    };
    let chain: String = (2000..2100).map(|outer| holding(outer + 1, outer)).collect();
    let uid = "<audioTrackUIDRef>ATU_00000001</audioTrackUIDRef>";
    let pack = "<audioPackFormat audioPackFormatID='AP_1'><audioPackFormatIDRef>AP_1</audioPackFormatIDRef></audioPackFormat>";
    for (elements, wanted) in [
        (sound.replace(">50<", ">NaN<"), "audioBlockFormat `AB_1` has `NaN` for `azimuth`"),
        (sound.replace(">50<", ">5,5<"), "`5,5` for `azimuth`"),
        (sound.replace("rtime='00:00:01", "rtime='-00:00:01"), "`AB_1` has `-00:00:01.00000` for `rtime`"),
        (sound.replace("rtime='00:00:00", "rtime='00:00:07"), "`AB_1` does not start after"),
        (sound.replace("'elevation'", "'X'"), "`AB_0` needs a `position`"),
        (sound.replace("50</position>", "50</place>"), "breaks in `position` near `AB_1`"),
        (sound.replace(">AC_00031001", ">AC_00031002"), "`ATU_00000001` leads to no audioChannelFormat"),
        (sound.replace(">ATU_00000001", ">ATU_00000009"), "`AO_1001` refers to audioTrackUID `ATU_00000009`"),
        (moving(""), "`AC_00031001` has no audioBlockFormat"),
        (sound.repeat(2), "`AO_1001` is defined twice"),
        (programme(1, "", &[2]) + &sound, "`ACO_1001` refers to audioObject `AO_1002`, which is missing"),
        (holding(1, 2) + &holding(2, 1), "`AO_1` contains itself"),
        (pack.into(), "`AP_1` contains itself"),
        (
            chain + "<audioObject audioObjectID='AO_2000'/>",
            "nesting of audioObject `AO_2063` is over the limit of 64",
        ),
        ("<a>".repeat(100_000), "nesting in `a` is over the limit of 64"),
        (sound.replace(uid, &uid.repeat(4097)), "over the limit of 4096"),
        (sound.replace(uid, &"<a/>".repeat(600_000)), "`AO_1001` is over the limit of 64 MiB"),
        (moving(&block(0.0, 1.0, &"<a/>".repeat(9000))), "`AB_0` is over the limit of 1 MiB"),
    ] {
        let message = refusal(&bytes(&[OBJECT], &document(&elements)));
        assert!(message.contains(wanted), "{message}");
    }
    let whole = bytes(&[OBJECT], &document(&sound));
    assert!(refusal(&whole[..whole.len() - 40]).contains("`axml` chunk is cut short"));
    let chna = whole.windows(4).position(|id| id == b"chna").unwrap();
    let changed = |at: usize, byte: u8| [&whole[..at], &[byte], &whole[at + 1..]].concat();
    assert!(refusal(&changed(chna + 12, 2)).contains("on track 2 of 1"));
    assert!(refusal(&changed(chna, b'x')).contains("no `chna` chunk"));
}

#[test]
fn other_audio_files_have_no_metadata() {
    for name in ["16.wav", "32-rf64.wav", "24.aiff", "24.flac"] {
        assert!(Master::open(&crate::test_file(name)).unwrap().is_none());
    }
}
