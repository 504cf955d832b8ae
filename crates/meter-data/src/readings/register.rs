//! Energy from two reads of a register, or four when the meter was changed.

use tariff_rules::model::Measure;

use crate::tables::{ENERGY_MAX, QUANTITY_SCALE, REGISTER_SCALE, ReadingFields, show};
use crate::{Fault, Rows};

const ONE: i64 = 10i64.pow(REGISTER_SCALE);
/// A drop is a rollover only if the dial would have advanced by at most one part in this many.
const ROLLOVER_PARTS: i64 = 4;

pub(super) fn fill_energy(rows: &mut Rows, fields: &ReadingFields) {
    let (register, kwh) = (&fields.register, fields.of((Measure::Kwh, None)));
    let reads = [register.previous, register.current, register.removed, register.installed];
    if reads.iter().all(|field| rows.numbers[*field].is_empty()) {
        return;
    }
    for row in 0..rows.len() {
        let given = reads.map(|field| rows.number(field, row).is_some());
        // A lone read beside a stated consumption is only there for the record.
        let has_pair = given[0] && given[1];
        if given.contains(&true) && (has_pair || rows.number(kwh, row).is_none()) {
            match (Row { rows, row, fields }).checked_energy(rows.number(kwh, row)) {
                Ok(energy) => rows.set(kwh, row, energy),
                Err(fault) => rows.faults.push((row, fault)),
            }
        }
    }
}

struct Row<'a> {
    rows: &'a Rows,
    row: usize,
    fields: &'a ReadingFields,
}

/// One meter's multiplier and the digits of its dial.
#[derive(Clone, Copy)]
struct Meter {
    multiplier: i64,
    digits: Option<i64>,
}

impl Row<'_> {
    fn checked_energy(&self, stated: Option<i64>) -> Result<i64, Fault> {
        let unit = 10i128.pow(2 * REGISTER_SCALE - QUANTITY_SCALE);
        let energy = i64::try_from((self.exact_energy()? + unit / 2) / unit).unwrap_or(i64::MAX);
        let shown = |energy| show(energy, QUANTITY_SCALE);
        match stated {
            _ if energy > ENERGY_MAX => Err(Fault::new(
                "absurd_quantity",
                format!("the register gives {} kWh; check its reads and multiplier", shown(energy)),
            )),
            Some(stated) if stated != energy => Err(bad_register(format!(
                "kwh is {} but the register gives {}; correct one, or leave kwh empty",
                shown(stated),
                shown(energy)
            ))),
            _ => Ok(energy),
        }
    }

    fn exact_energy(&self) -> Result<i128, Fault> {
        let register = &self.fields.register;
        let plain = Meter { multiplier: ONE, digits: None };
        let old = self.meter(register.multiplier, register.dial_digits, plain)?;
        if self.cell(register.removed).is_none() && self.cell(register.installed).is_none() {
            return self.advance(register.previous, register.current, old);
        }
        let new = self.meter(register.multiplier_installed, register.dial_digits_installed, old)?;
        Ok(self.advance(register.previous, register.removed, old)?
            + self.advance(register.installed, register.current, new)?)
    }

    fn meter(&self, multiplier: usize, digits: usize, otherwise: Meter) -> Result<Meter, Fault> {
        if let Some(field) =
            [multiplier, digits].into_iter().find(|field| self.cell(*field) == Some(0))
        {
            return Err(bad_register(format!(
                "{} is 0; correct it, or leave it empty",
                self.name(field)
            )));
        }
        Ok(Meter {
            multiplier: self.cell(multiplier).unwrap_or(otherwise.multiplier),
            digits: self.cell(digits).or(otherwise.digits),
        })
    }

    /// The energy between two reads of one meter, at twice the register's decimals.
    fn advance(&self, first: usize, last: usize, meter: Meter) -> Result<i128, Fault> {
        let (from, to) = (self.read(first)?, self.read(last)?);
        let reads = || {
            let (from, to) = (show(from, REGISTER_SCALE), show(to, REGISTER_SCALE));
            format!("{} {from} and {} {to}", self.name(first), self.name(last))
        };
        let advance = match meter.digits.map(|digits| (digits, ONE * 10i64.pow(digits as u32))) {
            Some((digits, turn)) if from.max(to) >= turn => {
                return Err(bad_register(format!(
                    "{} do not fit a dial of {digits} digits",
                    reads()
                )));
            }
            _ if from <= to => to - from,
            Some((_, turn)) if to + turn - from <= turn / ROLLOVER_PARTS => to + turn - from,
            dial => {
                let remedy = match dial {
                    Some(_) => "it is no plausible rollover; correct the reads",
                    None => "for a rollover give dial_digits",
                };
                return Err(Fault::new(
                    "register_dropped",
                    format!(
                        "{} make a drop: {remedy}, or for a new meter give reading_removed and reading_installed",
                        reads()
                    ),
                ));
            }
        };
        Ok(i128::from(advance) * i128::from(meter.multiplier))
    }

    fn read(&self, field: usize) -> Result<i64, Fault> {
        let missing =
            || format!("{} is empty, and the register's other reads need it", self.name(field));
        self.cell(field).ok_or_else(|| Fault::new("missing_value", missing()))
    }

    fn cell(&self, field: usize) -> Option<i64> {
        self.rows.number(field, self.row)
    }

    fn name(&self, field: usize) -> &str {
        &self.fields.schema.fields[field].name
    }
}

fn bad_register(message: String) -> Fault {
    Fault::new("bad_register", message)
}
