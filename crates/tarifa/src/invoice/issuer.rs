//! The issuer file: who sends the invoices, and where customers pay and complain.

use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Issuer {
    name: String,
    tax_id: Option<String>,
    address: Option<String>,
    website: Option<String>,
    commercial_phone: Option<String>,
    emergency_phone: Option<String>,
    #[serde(default)]
    payment_places: Vec<String>,
    /// From the day of issue, or else the end of the period, to the due date.
    pub due_days: Option<u8>,
    note: Option<String>,
    regulator: Option<Regulator>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Regulator {
    name: String,
    phone: Option<String>,
    address: Option<String>,
    website: Option<String>,
}

impl Issuer {
    pub fn load(path: &Path) -> Result<Issuer> {
        let read = || anyhow::Ok(toml::from_str(&meter_data::read_text(path)?)?);
        read().with_context(|| path.display().to_string())
    }
}
