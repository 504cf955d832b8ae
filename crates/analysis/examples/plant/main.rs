//! Makes up the invoices of a distributor who gets 1% of them wrong, for the audit's demonstration.
//!
//! `plant RUN DIR` takes a run of `ar-edesur`, and writes `DIR/issued.csv` and the list of what is
//! wrong in it, `DIR/planted.csv`.

mod invoices;
mod mistakes;

use std::path::PathBuf;

use anyhow::{Result, bail};

fn main() -> Result<()> {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [run, folder] = &arguments[..] else { bail!("usage: plant RUN DIR") };
    let planted = invoices::write(&billing::Run::open(run)?, folder, 100)?;
    println!("planted {planted} mistakes in {}", folder.join("issued.csv").display());
    Ok(())
}
