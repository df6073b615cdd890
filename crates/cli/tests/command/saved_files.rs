//! Files as editors and spreadsheets save them give the clean file's result.

use super::{Desk, SCENE};

/// The text with a byte-order mark and CRLF, as UTF-16, and as Latin-1.
fn encodings(text: &str) -> [Vec<u8>; 3] {
    let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    [windows.into_bytes(), utf16, text.chars().map(|c| c as u8).collect()]
}

/// The table as a German spreadsheet saves it, under a title and with blank rows.
fn continental(table: &str) -> String {
    format!("Größe 2;;\n;;\n{}\n;;\n", table.replace(',', ";").replace('.', ",").to_uppercase())
}

#[test]
fn scenes() {
    let desk = Desk::new();
    let shouted = SCENE.replace("[[zone]]", "\n[[Zone]]").replace("radius", "RADIUS");
    for file in encodings(&shouted) {
        desk.write("scene.toml", file);
        desk.run("design scene.toml -o again.fwp");
        assert!(desk.read("again.fwp") == desk.read("preset.fwp"));
    }
    desk.write("scene.toml", SCENE.replace("contrast = 0.8", "contrast = 0,8"));
    desk.refused("design scene.toml -o again.fwp", "decimal");
}

#[test]
fn layouts() {
    let desk = Desk::empty();
    desk.write(
        "hall.toml",
        "[speakers]\nfile = 'hall.csv'\n[[zone]]\ncenter = [0, 0, 0]\n[filters]\ntaps = 1024\n",
    );
    let design = |file: &[u8]| {
        desk.write("hall.csv", file);
        desk.run("design hall.toml -o hall.fwp");
        desk.read("hall.fwp")
    };
    let table = "channel,azimuth,distance,gain,subwoofer\n4,30,1.5,-1.5,no\n1,-30,2.25,0,no\n2,,,0,yes\n";
    let clean = design(table.as_bytes());
    assert!(encodings(&continental(table)).iter().all(|file| design(file) == clean));

    desk.write_noise("in.wav", 48_000);
    desk.run("render hall.fwp in.wav -o out.wav --any-channels");
    let sounds = |channel: &Vec<f32>| channel.iter().any(|sample| sample.abs() > 1e-4);
    assert_eq!(desk.audio("out.wav").iter().map(sounds).collect::<Vec<_>>(), [true, true, false, true]);
}

#[test]
fn automation() {
    let desk = Desk::new();
    let render = |file: &[u8]| {
        desk.write("moves.csv", file);
        desk.run("render preset.fwp in.wav -o out.wav --automation moves.csv");
        desk.read("out.wav")
    };
    let table = "time,id,value\n0,source1_gain,-20.5\n0.1,source1_gain,0\n";
    let clean = render(table.as_bytes());
    assert!(clean != render(b"time,id,value\n"));
    assert!(encodings(&continental(table)).iter().all(|file| render(file) == clean));
}
