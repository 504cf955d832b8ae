//! The accounts that one process answers for: all of a run's, or those of one partition.

use meter_data::account_order;

use crate::folder::OutputFile;

pub(crate) struct Scope {
    /// The last account of the partition before.
    pub after: Option<String>,
    pub up_to: Option<String>,
    /// The id of its first reading.
    pub first_id: i64,
}

impl Scope {
    pub const WHOLE: Scope = Scope { after: None, up_to: None, first_id: 1 };

    pub fn holds(&self, account: &str) -> bool {
        self.has_begun_by(account) && self.lasts_to(account)
    }

    pub(super) fn may_hold_some_of(&self, part: &OutputFile) -> bool {
        let meets = |[first, last]: &[String; 2]| self.has_begun_by(last) && self.lasts_to(first);
        part.accounts.as_ref().is_none_or(meets)
    }

    /// A part without a range of accounts has no rows.
    pub(super) fn holds_all_of(&self, part: &OutputFile) -> bool {
        part.accounts.iter().flatten().all(|account| self.holds(account))
    }

    fn has_begun_by(&self, account: &str) -> bool {
        self.after.as_ref().is_none_or(|after| account_order(after, account).is_lt())
    }

    fn lasts_to(&self, account: &str) -> bool {
        self.up_to.as_ref().is_none_or(|last| account_order(account, last).is_le())
    }
}
