//! The five papers' tables, computed with the product's crates.

pub mod kimura;
pub mod koyama;
mod peng;
mod table;
mod tsunokuni;
mod wang;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Paper {
    Wang,
    Koyama,
    Kimura,
    Tsunokuni,
    Peng,
}

pub fn run(paper: Paper) -> anyhow::Result<()> {
    let mut table = table::Table::default();
    match paper {
        Paper::Wang => wang::compute(&mut table),
        Paper::Koyama => koyama::compute(&mut table),
        Paper::Kimura => kimura::compute(&mut table),
        Paper::Tsunokuni => tsunokuni::compute(&mut table),
        Paper::Peng => peng::compute(&mut table),
    }?;
    table.verdict()
}
