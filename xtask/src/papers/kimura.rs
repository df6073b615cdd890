//! The tables of Kimura.

use super::table::Table;

pub fn compute(_: &mut Table) -> anyhow::Result<()> {
    Ok(())
}
