//! The tables of Tsunokuni.

use super::table::Table;

pub fn compute(_: &mut Table) -> anyhow::Result<()> {
    Ok(())
}
