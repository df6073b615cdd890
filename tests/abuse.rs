//! Host abuse. It is a program of its own, so that no other test disturbs the count of the heap.

use anyhow::Result;
use fieldwright_tests::bundle::Bundles;

#[test]
fn the_plugin_survives_an_abusive_host() -> Result<()> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let counts = fieldwright_tests::abuse::run(&Bundles::for_test(folder.path())?, 0, 90.0)?;
    println!("{counts}");
    assert!(counts.events["rounds with 16 instances"] > 0 && counts.worst_difference_db.is_some());
    Ok(())
}
