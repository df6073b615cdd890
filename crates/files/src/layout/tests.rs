use super::*;

fn assert_near(found: Option<[f64; 3]>, expected: [f64; 3]) {
    let found = found.unwrap();
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{found:?}, not {expected:?}");
}

fn channels(layout: &Layout) -> Vec<usize> {
    layout.speakers.iter().map(|speaker| speaker.channel).collect()
}

#[test]
fn iem_keeps_gaps_trims_and_the_subwoofer_and_drops_imaginary_loudspeakers() {
    let text = r#"{"Decoder": {"SubwooferChannel": 2}, "LoudspeakerLayout": {"Loudspeakers": [
        {"Azimuth": 0, "Elevation": -90, "Radius": 1, "IsImaginary": true, "Channel": 5, "Gain": 0},
        {"Azimuth": 90, "Elevation": 30, "Radius": 2, "IsImaginary": false, "Channel": 5, "Gain": -0.1},
        {"Azimuth": 0, "Elevation": 0, "Radius": 1.0, "IsImaginary": false, "Channel": 1, "Gain": 1}]}}"#;
    let layout = parse(text, "json").unwrap();
    assert_eq!(channels(&layout), [1, 2, 5]);
    assert_eq!(layout.speakers[1], LayoutSpeaker { channel: 2, subwoofer: true, ..Default::default() });
    assert_near(layout.speakers[2].position, [0.0, 3f64.sqrt(), 1.0]);
    assert_eq!((layout.speakers[2].gain_db, layout.speakers[2].invert), (-20.0, true));
    assert!(layout.warnings.is_empty());
    let directions = parse(&text.replace("\"Radius\": 2", "\"Radius\": 1"), "").unwrap();
    assert!(directions.unscaled.unwrap().contains("directions only"));
}

#[test]
fn ssr_arrays_and_skips_take_channels_in_order() {
    let text = r#"<asdf><reproduction_setup>
        <loudspeaker model="subwoofer" weight="0.1" delay=".002">
          <position x="+1" y="-.5"/><orientation azimuth="450"/></loudspeaker>
        <skip number="2"/>
        <linear_array number="3"><first><position x="2" y="1"/><orientation azimuth="180"/></first>
          <last><position x="2" y="-2"/></last></linear_array>
        <circular_array number="3"><center><position x="1" y="1"/></center>
          <first><position x="2" y="1"/><orientation azimuth="180"/></first>
          <last><angle azimuth="-180"/></last></circular_array>
        </reproduction_setup></asdf>"#;
    let layout = parse(text, "asd").unwrap();
    assert_eq!(channels(&layout), [1, 4, 5, 6, 7, 8, 9]);
    let subwoofer = &layout.speakers[0];
    assert_eq!((subwoofer.subwoofer, subwoofer.gain_db, subwoofer.delay_s), (true, -20.0, 0.002));
    assert_near(subwoofer.aim, [0.0, 1.0, 0.0]);
    assert_near(layout.speakers[2].position, [2.0, -0.5, 0.0]);
    assert_near(layout.speakers[5].position, [1.0, 0.0, 0.0]);
    assert_near(layout.speakers[5].aim, [0.0, 1.0, 0.0]);
}

#[test]
fn ebu_counts_from_zero_and_knows_its_labels() {
    let text = "speakers:\n  - {channel: 3, names: LFE1, gain_linear: 0.1}\n  - {channel: 1, names: [U-090]}\n  \
                - {channel: 0, names: M+000, position: {az: 180, el: 0, r: 2}}\n";
    let layout = parse(text, "").unwrap();
    assert_eq!(channels(&layout), [1, 2, 4]);
    assert_near(layout.speakers[0].position, [-2.0, 0.0, 0.0]);
    assert_near(layout.speakers[1].position, [0.0, -0.75f64.sqrt(), 0.5]);
    assert!(layout.speakers[2].subwoofer && layout.speakers[2].gain_db == -20.0);
    assert!(layout.warnings[0].contains("`channel: 1` has a direction only"));
}

#[test]
fn sfs_weights_are_not_gains() {
    let layout = parse("1,2,1.5,-1,0,0,0.2\n0,1,1.5,0,-1,0,0.2", "csv").unwrap();
    assert_near(layout.speakers[0].position, [1.0, 2.0, 1.5]);
    assert_near(layout.speakers[1].aim, [0.0, -1.0, 0.0]);
    assert_eq!((channels(&layout), layout.speakers[0].gain_db), (vec![1, 2], 0.0));
}

#[test]
fn a_spreadsheet_gives_angles_units_trims_and_a_subwoofer() {
    let text = "Hall B\n\nName;Ch;Azimuth (°);Elevation;Distance [cm];Gain;Delay (ms);Invert;Cable\n\
                Left;7;90;0;250;-1,5;2,5;yes;red\nSub 1;3\nTotal;10;90;0;250\n";
    let layout = parse(text, "csv").unwrap();
    let [subwoofer, left] = &layout.speakers[..] else { panic!("{layout:?}") };
    assert!(subwoofer.subwoofer && subwoofer.position.is_none() && subwoofer.channel == 3);
    assert_near(left.position, [0.0, 2.5, 0.0]);
    assert_eq!((left.channel, left.gain_db, left.delay_s, left.invert), (7, -1.5, 0.0025, true));
    assert_eq!(
        layout.warnings,
        ["these columns are ignored: `Cable`", "line 6 sums up the others and is ignored"]
    );
    assert!(parse("az,el\n30,0\n", "csv").unwrap().unscaled.unwrap().contains("directions only"));
}

#[test]
fn mistakes_are_named() {
    let huge = r#"<reproduction_setup><circular_array number="50000000"/></reproduction_setup>"#;
    for (text, expected) in [
        ("", "places no loudspeaker"),
        ("channel,x,y\n1,0,1\n1,1,0\n", "line 3: channel 1 is repeated"),
        ("channel,x,y\n0,0,1\n", "line 2: 0 is not a channel"),
        ("channel,x,y\n1,0,1\n2\n", "line 3: channel 2 has no position"),
        ("x,y,delay\n1,0,12\n", "check the unit"),
        ("30,0,2\n-30,0,2\n", "metres or degrees"),
        ("1,5,2,5,1,2\n", "6 columns without headings"),
        (r#"{"Decoder": {}}"#, "not just the decoder"),
        (
            r#"{"GenericLayout": {"Elements": [{"Azimuth": "left"}]}}"#,
            "entry 1 of the loudspeakers: `Azimuth`",
        ),
        (huge, "line 1: `number` is 50000000"),
        (&"<a b='/>'>".repeat(100_000), "open at once"),
        (&format!("speakers: {}", "[".repeat(100_000)), "open at once"),
    ] {
        let message = parse(text, "").unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
