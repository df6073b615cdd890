//! The peer: zita-convolver, the engine of jconvolver, at the settings that suit each size best.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use anyhow::Context;

use super::convolver::{SAMPLE_RATE, Size};

const MAX_PARTITION: usize = 8192;
const ROUNDS: usize = 5;

pub struct Peer {
    program: PathBuf,
    _folder: tempfile::TempDir,
}

impl Peer {
    /// Compiles the peer's driver, or says why there will be no ratios.
    pub fn build() -> anyhow::Result<Option<Self>> {
        let folder = tempfile::tempdir()?;
        let (source, program) = (folder.path().join("peer.cpp"), folder.path().join("peer"));
        std::fs::write(&source, include_str!("peer.cpp"))?;
        let mut compiler = Command::new("c++");
        compiler.args(["-O2", "-std=c++17", "-o"]).args([&program, &source]);
        if compiler
            .args(["-lzita-convolver", "-lfftw3f", "-lpthread"])
            .output()
            .is_ok_and(|it| it.status.success())
        {
            return Ok(Some(Self { program, _folder: folder }));
        }
        println!("To compare with zita-convolver, install g++, libzita-convolver-dev and libfftw3-dev.");
        Ok(None)
    }

    /// The least CPU seconds per audio second of `ours` and of the peer, which take turns.
    pub fn race(&self, size: Size, mut ours: impl FnMut() -> f64) -> anyhow::Result<(f64, f64)> {
        let numbers = [size.inputs, size.outputs, size.taps, size.block].map(|number| number.to_string());
        let mut child =
            Command::new(&self.program).args(numbers).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let partitions = (0..).map(|doublings| size.block << doublings);
        // With more than 64 equal partitions it is far from its best, and slow to measure.
        let mut settings: Vec<(usize, f64)> = partitions
            .take_while(|&partition| partition <= MAX_PARTITION.min(size.taps / 2))
            .filter(|partition| size.taps / partition < 64)
            .map(|partition| (partition, f64::INFINITY))
            .collect();
        let mut our_load = f64::INFINITY;
        for round in 0..ROUNDS {
            our_load = our_load.min(ours());
            for (partition, load) in &mut settings {
                *load = load.min(trial(&mut child, *partition)?);
            }
            settings.sort_by(|a, b| a.1.total_cmp(&b.1));
            settings.truncate(if round == 0 { 3 } else { 2 });
        }
        child.wait()?;
        Ok((our_load, settings.first().context("the peer has no setting for this size")?.1))
    }
}

fn trial(child: &mut Child, partition: usize) -> anyhow::Result<f64> {
    let frames = 4 * MAX_PARTITION;
    writeln!(child.stdin.as_mut().context("the peer has no input")?, "{partition} {frames}")?;
    let mut answer = String::new();
    BufReader::new(child.stdout.as_mut().context("the peer has no output")?).read_line(&mut answer)?;
    Ok(answer.trim().parse::<f64>().context("the peer failed")? * SAMPLE_RATE / frames as f64)
}
