//! Printable invoices: statements and the particulars of accounts, through a template.

mod chart;
mod file_name;
mod folder;
mod formats;
mod issuer;
mod metering;
mod page;
mod particulars;
mod sections;
mod template;
mod wording;

pub use folder::Folder;
pub use issuer::Issuer;
pub use particulars::{Master, Particulars};
pub use template::{BUILT_IN_TEMPLATE, Template};
pub use wording::{Language, Wording};

use anyhow::Result;
use billing::{StatedBill, Statement};
use minijinja::context;
use minijinja::value::{Serde, Value};
use tariff_rules::{Book, Day};

use page::Page;

/// All that the invoices of a run have in common.
pub struct Press<'a> {
    pub book: &'a Book,
    pub wording: Wording<'a>,
    pub template: Template,
    pub issuer: Option<Issuer>,
    pub issued_on: Option<Day>,
    /// Only the bill that holds this day is printed.
    pub period: Option<Day>,
}

impl Press<'_> {
    pub fn bills<'s>(&self, statement: &'s Statement) -> impl Iterator<Item = &'s StatedBill> {
        let holds = |bill: &StatedBill, day| (bill.period_start..bill.period_end).contains(&day);
        let period = self.period;
        statement.bills.iter().filter(move |bill| period.is_none_or(|day| holds(bill, day)))
    }

    /// The account's pages, or why it must not be invoiced.
    pub fn pages(&self, statement: &Statement, particulars: &Particulars) -> Result<Vec<Page>> {
        self.bills(statement).map(|bill| Page::new(self, statement, bill, particulars)).collect()
    }

    pub fn print(&self, statement: &Statement, pages: &[Page]) -> Result<String> {
        self.template.render(context! {
            account_id => statement.account_id.as_str(),
            currency => statement.currency.as_str(),
            symbol => self.book.invoicing.locale.symbols.get(&statement.currency)
                .unwrap_or(&statement.currency).as_str(),
            issuer => Value::from(Serde(&self.issuer)),
            issued_on => Value::from(Serde(self.issued_on)),
            bills => Value::from(Serde(pages)),
        })
    }
}
