//! What a book says about its invoices. No amount depends on any of it.

use std::collections::BTreeMap;

use crate::figures::FigureId;

/// A book's `locale` and `[invoice]`.
#[derive(Clone, Debug, Default)]
pub struct Invoicing {
    /// How its customers write numbers and dates.
    pub locale: Locale,
    /// By language, what a customer reads for a label, a title, a group or a notice.
    pub wording: BTreeMap<String, BTreeMap<String, String>>,
    /// By demand charge, the shares of the demand read that its `factor` adds.
    pub demand_shares: BTreeMap<String, Vec<FigureId>>,
}

/// How numbers, dates and currencies are written.
#[derive(Clone, Debug)]
pub struct Locale {
    /// What sets thousands apart.
    pub thousands: char,
    /// The decimal mark.
    pub decimal: char,
    /// The form of a date, for `strftime`.
    pub date: &'static str,
    /// What stands before an amount, by currency code.
    pub symbols: BTreeMap<String, String>,
}

impl Default for Locale {
    fn default() -> Locale {
        Locale { thousands: ',', decimal: '.', date: "%d/%m/%Y", symbols: BTreeMap::new() }
    }
}
