//! Ordinary bills, rated a column at a time from what the kernel did for two like them.
//!
//! Most bills depend only on a tariff, attributes, two dates and one quantity. Periods of one length
//! under the same tables have the same lines between two neighbouring limits of kWh, and each line's
//! quantity is either constant or rises with the energy. So the kernel rates both ends of such a
//! stretch, and the bills within it follow its lines with their own energy and days.
//!
//! No rule of any charge is repeated here, and `verify` rates every bill with the kernel alone.

mod limits;
mod recipe;

pub(crate) use recipe::{LineColumns, Order, Recipe, Tray};

use rustc_hash::FxHashMap;
use tariff_rules::Day;
use tariff_rules::model::{Attributes, Measure};

use super::{Rater, Reading, Recalled, Term};
use crate::money::Milli;

/// Learning costs about three bills, which a rare kind of bill would never earn back.
const SIGHTINGS_MIN: u8 = 2;

/// Those of one chunk. Were they kept for the next, the order of its lines would depend on threads.
#[derive(Default)]
pub(crate) struct Recipes {
    families: FxHashMap<Likeness, Family>,
    learned: Vec<Recipe>,
}

#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    attributes: Attributes,
    tariff: usize,
    days: i32,
    /// The table of the first day and that of the last, each known by the day on which it ends.
    tables: [Day; 2],
}

/// The bills that differ only in their energy, and in how their days fall among the tables.
struct Family {
    /// The last quantity of each stretch. There are none if such bills need the kernel.
    limits: Vec<Milli>,
    stretches: Vec<Stretch>,
}

#[derive(Clone, Copy)]
enum Stretch {
    Seen(u8),
    Learned(u32),
    NeedsKernel,
}

/// A recipe, and the energy of a bill that can follow it.
#[derive(Clone, Copy)]
pub(crate) struct Match {
    recipe: u32,
    kwh: Milli,
}

impl Recipes {
    /// The recipe for a reading, or none if it must go to the kernel.
    #[inline(always)]
    pub fn find(
        &mut self,
        rater: &Rater,
        reading: &Reading,
        terms: &[Term],
        recalled: &Recalled,
    ) -> Option<Match> {
        let metered = |measure| reading.number(rater.plan.fields.of((measure, None)));
        let is_plain = (recalled.credit | recalled.payout) == 0
            && recalled.fees.is_empty()
            && metered(Measure::Kvarh).is_none();
        let ([term], true) = (terms, is_plain) else { return None };
        let kwh = metered(Measure::Kwh)?;
        self.known(rater, reading, term, kwh).or_else(|| {
            self.note(rater, reading, term, kwh);
            None
        })
    }

    /// The same for a reading that brings nothing but its term and its energy, without learning
    /// from it. Each reading must teach exactly once, however it came to be billed, or the order of
    /// the lines would depend on where its file ends.
    #[inline(always)]
    pub fn known(
        &self,
        rater: &Rater,
        reading: &Reading,
        term: &Term,
        kwh: Milli,
    ) -> Option<Match> {
        let family = self.families.get(&Likeness::of(rater, reading, term))?;
        match *family.stretches.get(family.stretch_of(kwh))? {
            Stretch::Learned(recipe) => Some(Match { recipe, kwh }),
            Stretch::Seen(_) | Stretch::NeedsKernel => None,
        }
    }

    #[inline(never)]
    fn note(&mut self, rater: &Rater, reading: &Reading, term: &Term, kwh: Milli) {
        let family = self.families.entry(Likeness::of(rater, reading, term));
        let family = family.or_insert_with(|| Family::new(rater, reading, term));
        let at = family.stretch_of(kwh);
        match family.stretches.get_mut(at) {
            Some(Stretch::Seen(times @ ..SIGHTINGS_MIN)) => *times += 1,
            Some(Stretch::Seen(_)) => family.learn(at, (rater, reading, term), &mut self.learned),
            _ => {}
        }
    }

    /// Puts a bill by, until [`Recipe::follow`] rates it with the others like it.
    #[inline(always)]
    pub fn order(&mut self, Match { recipe, kwh }: Match, start: Day, id: u32, row: u32) {
        self.learned[recipe as usize].orders.push(Order { kwh, start, id, row });
    }

    pub fn learned(&self) -> &[Recipe] {
        &self.learned
    }
}

impl Likeness {
    #[inline(always)]
    fn of(rater: &Rater, &Reading { start, end, .. }: &Reading, term: &Term) -> Likeness {
        let Term { attributes, tariff, .. } = *term;
        let tables = [rater.table(tariff, start).end, rater.table(tariff, end - 1).end];
        Likeness { attributes, tariff, days: end - start, tables }
    }
}

impl Family {
    #[inline(always)]
    fn stretch_of(&self, kwh: Milli) -> usize {
        self.limits.partition_point(|limit| kwh > *limit)
    }

    #[cold]
    fn new(rater: &Rater, reading: &Reading, term: &Term) -> Family {
        let limits = limits::of(rater, reading, term).unwrap_or_default();
        Family { stretches: vec![Stretch::Seen(0); limits.len()], limits }
    }

    #[cold]
    fn learn(
        &mut self,
        at: usize,
        (rater, reading, term): (&Rater, &Reading, &Term),
        learned: &mut Vec<Recipe>,
    ) {
        let first = at.checked_sub(1).map_or(0, |below| self.limits[below] + 1);
        let recipe = Recipe::learn(rater, reading, term, [first, self.limits[at]]);
        let position = Stretch::Learned(learned.len() as u32);
        self.stretches[at] = if recipe.is_some() { position } else { Stretch::NeedsKernel };
        learned.extend(recipe);
    }
}
