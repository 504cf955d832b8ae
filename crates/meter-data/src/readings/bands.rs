//! Quantities of several bands together, and of all hours, from those of single bands.

use tariff_rules::Book;
use tariff_rules::model::{BandId, Measure};

use crate::tables::{ENERGY_MAX, QUANTITY_SCALE, ReadingFields, show};
use crate::{EMPTY, Fault, Rows};

/// One bit for each band that has hours of its own.
type Hours = u128;

/// A band made of others, or all hours, with the bands that lie within it, widest first.
struct Whole {
    band: Option<BandId>,
    hours: Hours,
    within: Vec<(BandId, Hours)>,
}

/// A book's wholes, narrowest first, so that each can build on those before.
pub(super) struct BandSums(Vec<Whole>);

impl BandSums {
    pub fn new(book: &Book) -> BandSums {
        let bands = &book.calendar.bands;
        let hours_of = |id: BandId| match &bands[id].parts[..] {
            [] => 1 << id,
            parts => parts.iter().fold(0, |hours: Hours, part| hours | 1 << part),
        };
        let whole = |band: Option<BandId>, hours: Hours| {
            let inside =
                (0..bands.len()).filter(|id| Some(*id) != band && hours_of(*id) & !hours == 0);
            let mut within: Vec<_> = inside.map(|id| (id, hours_of(id))).collect();
            within.sort_by_key(|(_, hours)| hours.count_zeros());
            Whole { band, hours, within }
        };
        let joined = (0..bands.len()).filter(|id| !bands[*id].parts.is_empty());
        let mut wholes: Vec<Whole> = joined.map(|id| whole(Some(id), hours_of(id))).collect();
        wholes.sort_by_key(|whole| whole.hours.count_ones());
        for set in 0..book.calendar.sets() {
            let members = (0..bands.len()).filter(|id| bands[*id].set == set);
            wholes.push(whole(None, members.fold(0, |hours, id| hours | hours_of(id))));
        }
        BandSums(wholes)
    }

    pub fn fill(&self, rows: &mut Rows, fields: &ReadingFields) {
        for measure in [Measure::Kwh, Measure::Kvarh, Measure::KwhInjected, Measure::Kw] {
            for whole in &self.0 {
                let parts = whole
                    .within
                    .iter()
                    .map(|(id, hours)| (fields.of((measure, Some(*id))), *hours));
                let parts: Vec<(usize, Hours)> = parts.collect();
                for row in rows_with_any(rows, &parts) {
                    whole.fill_row(rows, row, &parts, measure, fields);
                }
            }
        }
    }
}

/// Most rows have no bands at all, and are passed over a column at a time.
fn rows_with_any(rows: &Rows, parts: &[(usize, Hours)]) -> Vec<usize> {
    let mut found: Vec<usize> = Vec::new();
    for (field, _) in parts {
        let cells = rows.numbers[*field].iter().enumerate();
        found.extend(cells.filter(|(_, cell)| **cell != EMPTY).map(|(row, _)| row));
    }
    found.sort();
    found.dedup();
    found
}

impl Whole {
    fn fill_row(
        &self,
        rows: &mut Rows,
        row: usize,
        parts: &[(usize, Hours)],
        measure: Measure,
        fields: &ReadingFields,
    ) {
        let (mut covered, mut sum, mut highest) = (0, 0, 0);
        for (field, hours) in parts {
            if let Some(value) = rows.number(*field, row).filter(|_| covered & hours == 0) {
                (covered, sum, highest) = (covered | hours, sum + value, highest.max(value));
            }
        }
        let (field, complete) = (fields.of((measure, self.band)), covered == self.hours);
        let name = &fields.schema.fields[field].name;
        // Each rounding moves a sum by at most half of the last decimal.
        let is_rounded_apart = rows.number(fields.rounded_apart, row) == Some(1);
        let slack = if is_rounded_apart { parts.len().div_ceil(2) as i64 } else { 0 };
        match (rows.number(field, row), measure) {
            (None, Measure::Kw) if complete => rows.set(field, row, highest),
            (_, Measure::Kw) => {}
            (None, _) if sum > ENERGY_MAX => {
                let message =
                    format!("the bands of {name} add up to {}; check their unit", quantity(sum));
                rows.faults.push((row, Fault::new("absurd_quantity", message)));
            }
            (None, _) if complete => rows.set(field, row, sum),
            (Some(given), _) if given < sum - slack || (complete && given > sum + slack) => {
                let (given, sum) = (quantity(given), quantity(sum));
                let message = format!(
                    "{name} is {given} but its bands add up to {sum}; correct them, or leave {name} empty"
                );
                rows.faults.push((row, Fault::new("bands_disagree", message)));
            }
            _ => {}
        }
    }
}

fn quantity(scaled: i64) -> String {
    show(scaled, QUANTITY_SCALE)
}
