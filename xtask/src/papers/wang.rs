//! The tables of Wang.

use super::table::Table;

pub fn compute(_: &mut Table) -> anyhow::Result<()> {
    Ok(())
}
