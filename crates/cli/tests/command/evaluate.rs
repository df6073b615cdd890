//! `evaluate`, and the same figures in `design` and `compare`.

use super::{Desk, SCENE, succeeded};
use serde_json::Value;

fn json(desk: &Desk, arguments: &str) -> Value {
    serde_json::from_str(&desk.run(&format!("{arguments} --json"))).unwrap()
}

fn isolation_db(figures: &Value) -> f64 {
    figures["isolation_db"].as_f64().unwrap()
}

#[test]
fn design_and_evaluate_lead_with_the_same_figures() {
    let desk = Desk::new();
    let all = json(&desk, "evaluate preset.fwp");
    let (summary, table) = (desk.run("design scene.toml -o again.fwp"), desk.run("evaluate preset.fwp"));
    assert_eq!(all["basis"], "as built");
    assert_eq!(all["sources"].as_array().unwrap().len(), 2);
    for source in all["sources"].as_array().unwrap() {
        for figures in [source, &source["plain"]] {
            assert!(figures["speech_db"].is_f64() && figures["flatness_db"].is_f64());
            assert!(figures["octaves_db"].as_array().unwrap().iter().filter(|db| db.is_f64()).count() == 7);
            assert!(summary.contains(&format!("isolation {:.1} dB", isolation_db(figures))), "{summary}");
        }
        let row = format!("Isolation, dB {:.1} {:.1}", isolation_db(source), isolation_db(&source["plain"]));
        assert!(table.split_whitespace().collect::<Vec<_>>().join(" ").contains(&row), "{table}");
    }
    assert!(summary.find("isolation").unwrap() < summary.find("contrast").unwrap());
}

#[test]
fn set_gives_the_figures_of_a_design_with_that_value() {
    let desk = Desk::new();
    desk.write("other.toml", SCENE.replace("contrast = 0.8", "contrast = 0.1"));
    desk.run("design other.toml -o other.fwp");
    let [own, set, other] = ["preset.fwp", "preset.fwp --set contrast=0.1", "other.fwp"]
        .map(|arguments| isolation_db(&json(&desk, &format!("evaluate {arguments}"))["sources"][0]));
    assert!((set - other).abs() < 0.01 && (set - own).abs() > 0.1, "{own}, {set}, {other}");
    let idle = succeeded(&mut desk.command("evaluate preset.fwp --set gain=-6")).stderr;
    assert!(String::from_utf8(idle).unwrap().contains("`gain` does not change the filters"));
    desk.refused("evaluate preset.fwp --set contrats=1", "`contrats`");
}

#[test]
fn against_scores_another_room_and_refuses_another_rig() {
    let desk = Desk::new();
    let own = json(&desk, "evaluate preset.fwp");
    assert_eq!(json(&desk, "evaluate preset.fwp --against scene.toml")["sources"], own["sources"]);
    desk.write("hall.toml", SCENE.replace("reflection = 0.5\nmax_order = 1", "rt60 = 2"));
    let hall = json(&desk, "evaluate preset.fwp --against hall.toml");
    assert!(isolation_db(&hall["sources"][0]) < isolation_db(&own["sources"][0]) - 1.0);
    for (right, wrong, expected) in [
        ("[5, 4, 2, 1]", "[5, 4, 3, 1]", "channel 2"),
        ("\"right\"", "\"sofa\"", "the same zones"),
        ("[control]", "[tolerance]\nwalls = -0.02\n[control]", "walls"),
    ] {
        desk.write("hall.toml", SCENE.replace(right, wrong));
        desk.refused("evaluate preset.fwp --against hall.toml", expected);
        desk.refused("evaluate preset.fwp --against hall.toml", "hall.toml, line ");
    }
    desk.refused("evaluate preset.fwp --against none.toml", "none.toml");
}

#[test]
fn compare_gives_each_method_the_figures_of_its_design() {
    let desk = Desk::new();
    desk.write("scene.toml", format!("{SCENE}\n[placement]\ncount = 3\n"));
    desk.run("design scene.toml -o placed.fwp");
    let methods = json(&desk, "compare scene.toml")["methods"].take();
    let best = methods.as_array().unwrap().iter().find(|row| row["method"] == "best").unwrap();
    assert_eq!(best["sources"], json(&desk, "evaluate placed.fwp")["sources"]);
    assert!(best["error_db"].is_f64() && best["effort_db"].is_f64() && best["speakers"].is_array());
    assert!(desk.run("compare scene.toml").contains("Isolation"));
    assert!(!desk.run("compare scene.toml --quick").contains("Isolation"));
}
