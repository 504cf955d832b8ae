//! Settling a file's decimal mark and order of dates on the evidence of its own cells.

use std::cell::Cell;

use super::column::shown;
use super::options::{DateOrder, DecimalMark};
use super::{moment, number};

/// So few cells against a convention are slips, and prove nothing.
const TYPING_ERRORS_MAX: u64 = 2;

/// A way of writing that a file has in one of two forms.
pub trait Convention: Copy + PartialEq {
    const FORMS: [Self; 2];
    /// How to settle it by hand.
    const REMEDY: &str;

    /// Whether a text can be read in each form; `None` if its reading does not depend on the form.
    fn readable(text: &str) -> Option<[bool; 2]>;

    /// The two meanings of a doubtful text.
    fn meanings(text: &str) -> String;
}

impl Convention for DecimalMark {
    const FORMS: [Self; 2] = [DecimalMark::Point, DecimalMark::Comma];
    const REMEDY: &str = "pass --decimal comma or --decimal point";

    fn readable(text: &str) -> Option<[bool; 2]> {
        let is_readable = |mark| number::parse_with(text, 0, mark).is_some();
        text.contains(['.', ',']).then(|| Self::FORMS.map(is_readable))
    }

    fn meanings(text: &str) -> String {
        format!("{} or {}", text.replace(['.', ','], ""), text.replace(',', "."))
    }
}

impl Convention for DateOrder {
    const FORMS: [Self; 2] = [DateOrder::Dmy, DateOrder::Mdy];
    const REMEDY: &str = "pass --date-order dmy or --date-order mdy";

    fn readable(text: &str) -> Option<[bool; 2]> {
        let depends = Cell::new(false);
        let asked = |order| {
            depends.set(true);
            order
        };
        let readable = Self::FORMS.map(|order| moment::parse(text, || asked(order)).is_some());
        depends.get().then_some(readable)
    }

    fn meanings(_: &str) -> String {
        "day/month or month/day".to_owned()
    }
}

/// A cell that bears on a convention.
#[derive(Clone)]
pub struct Witness {
    pub line: u64,
    pub column: String,
    pub text: String,
}

/// A count of cells, with the first of them.
#[derive(Default)]
struct Group {
    count: u64,
    first: Option<Witness>,
}

/// The cells that can be read in only one form, and those that can be read in both.
#[derive(Default)]
pub struct Tally {
    proofs: [Group; 2],
    doubtful: Group,
    doubtful_commas: u64,
}

/// Why a file cannot be read without being told a convention.
#[derive(Clone)]
pub struct Doubt {
    pub witness: Witness,
    pub message: String,
}

impl Tally {
    pub fn count<C: Convention>(&mut self, text: &str, line: u64, column: &str) {
        let group = match C::readable(text) {
            Some([true, false]) => &mut self.proofs[0],
            Some([false, true]) => &mut self.proofs[1],
            Some([true, true]) => {
                self.doubtful_commas += u64::from(text.contains(','));
                &mut self.doubtful
            }
            _ => return,
        };
        group.count += 1;
        if group.first.as_ref().is_none_or(|first| line < first.line) {
            group.first = Some(Witness { line, column: column.into(), text: text.into() });
        }
    }

    pub fn has_proof(&self) -> bool {
        self.proofs.iter().any(|proofs| proofs.count > 0)
    }

    /// The form that several cells prove and none goes against.
    pub fn unanimous<C: Convention>(&self) -> Option<C> {
        let is_proved = |side: &usize| {
            self.proofs[*side].count > TYPING_ERRORS_MAX && self.proofs[1 - side].count == 0
        };
        (0..2).find(is_proved).map(|side| C::FORMS[side])
    }

    /// The file's form. With `presume_first`, its format makes the first form the likely one.
    ///
    /// A few cells in the other form are typing errors, and their rows are rejected. More than a
    /// few leave the doubtful cells in doubt.
    pub fn verdict<C: Convention>(&self, presume_first: bool) -> Result<C, Doubt> {
        let [first, second] = [self.proofs[0].count, self.proofs[1].count];
        let doubtful = self.doubtful.count;
        let presumed = if presume_first && self.doubtful_commas == 0 { doubtful } else { 0 };
        let margin = if doubtful == 0 { 1 } else { 2 };
        if first > second * margin || (presume_first && first >= second && first + presumed > 0) {
            Ok(C::FORMS[0])
        } else if second > first * margin && second >= presumed {
            Ok(C::FORMS[1])
        } else {
            self.doubt::<C>().map_or(Ok(C::FORMS[0]), Err)
        }
    }

    /// Objects if so many cells go against the settled form that part of the file has the other.
    pub fn confirm<C: Convention>(&self, settled: C) -> Result<(), Doubt> {
        let side = usize::from(settled == C::FORMS[1]);
        let (with, against) = (self.proofs[side].count, self.proofs[1 - side].count);
        let is_mixed = against > TYPING_ERRORS_MAX && against * 10 > with;
        self.doubt::<C>().filter(|_| is_mixed && self.doubtful.count > 0).map_or(Ok(()), Err)
    }

    fn doubt<C: Convention>(&self) -> Option<Doubt> {
        let proofs = self.proofs.iter().filter_map(|proofs| proofs.first.as_ref());
        let quoted: Vec<_> =
            proofs.map(|it| format!("{} in row {}", shown(&it.text), it.line)).collect();
        let evidence = match quoted.as_slice() {
            [] => String::new(),
            _ => {
                format!(", and the file is not written one way throughout ({})", quoted.join(", "))
            }
        };
        let witness = self.doubtful.first.as_ref().or(self.proofs[1].first.as_ref())?.clone();
        let cause = match self.doubtful.count {
            0 => "goes against other cells".to_owned(),
            _ => format!("could be {}", C::meanings(&witness.text)),
        };
        let message = format!("{} {cause}{evidence}; {}", shown(&witness.text), C::REMEDY);
        Some(Doubt { witness, message })
    }
}
