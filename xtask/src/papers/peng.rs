//! The tables of Peng.

use super::table::Table;

pub fn compute(_: &mut Table) -> anyhow::Result<()> {
    Ok(())
}
