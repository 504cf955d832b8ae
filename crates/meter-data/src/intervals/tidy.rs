//! Rows put in order of time, each interval once, and registers turned into energy.

use super::samples::{CHANNELS, END, ESTIMATED, Form, KWH, SCALE, START, Samples, TERMS};
use super::setting::Setting;
use super::steps::{self, Streak};
use crate::interval_table::Measure;
use crate::tables::show;
use crate::{EMPTY, Fault};

pub const CONFLICT: &str = "conflicting_intervals";

/// Samples of energy or power in order, with the streaks of their stamps.
pub struct Tidy<'a> {
    pub samples: Samples<'a>,
    pub streaks: Vec<Streak>,
}

impl<'a> Tidy<'a> {
    pub fn new(samples: Samples<'a>, setting: &Setting) -> Tidy<'a> {
        let mut tidy = Tidy::unchecked(samples);
        if tidy.streaks.iter().any(|streak| streak.spacing <= 0) {
            tidy = Tidy::unchecked(each_once(&tidy.samples, setting));
        }
        match tidy.samples.form.measure {
            Measure::Cumulative => Tidy::unchecked(advances(&tidy.samples, setting)),
            _ => tidy,
        }
    }

    fn unchecked(samples: Samples<'a>) -> Tidy<'a> {
        Tidy { streaks: steps::streaks(samples.stamps()), samples }
    }
}

fn each_once(samples: &Samples, setting: &Setting) -> Samples<'static> {
    let (stamps, ends) = (samples.stamps(), &samples.columns[END][..]);
    let interval = |row: &usize| (stamps[*row], ends.get(*row));
    let mut order: Vec<usize> = (0..samples.len()).collect();
    order.sort_by_key(interval);
    let mut firsts = Vec::with_capacity(order.len());
    let mut repeats = Vec::new();
    for same in order.chunk_by_mut(|left, right| interval(left) == interval(right)) {
        if same.len() > 1 {
            same.sort_unstable_by_key(|row| samples.origin(*row));
            repeats.extend(same[1..].iter().map(|row| (firsts.len(), *row)));
        }
        firsts.push(same[0]);
    }
    let mut once = samples.select(&firsts);
    for (kept, repeat) in repeats {
        merge(&mut once, kept, (samples, repeat), setting);
    }
    once
}

/// A second delivery may fill what the first left empty, and confirm what it estimated.
fn merge(once: &mut Samples, kept: usize, (all, repeat): (&Samples, usize), setting: &Setting) {
    let is_estimate = |samples: &Samples, row| {
        (samples.cell(KWH, row) != EMPTY).then(|| samples.cell(ESTIMATED, row) == 1)
    };
    let deliveries = [is_estimate(once, kept), is_estimate(all, repeat)];
    if let Some(flag) = once.columns[ESTIMATED].to_mut().get_mut(kept) {
        *flag = deliveries.into_iter().flatten().min().unwrap_or(false).into();
    }
    for column in CHANNELS.map(|it| it.0).into_iter().chain(TERMS..all.columns.len()) {
        match (once.cell(column, kept), all.cell(column, repeat)) {
            (first, second) if second == first || second == EMPTY => {}
            (EMPTY, second) => once.columns[column].to_mut()[kept] = second,
            (first, second) => {
                let values = match CHANNELS.iter().find(|it| it.0 == column) {
                    Some((_, name)) => {
                        format!("{name} {} here but {}", show(second, SCALE), show(first, SCALE))
                    }
                    None => format!("one {} here but another", setting.term_name(column - TERMS)),
                };
                let message = format!(
                    "the interval stamped {} has {values} in {}; remove the wrong row",
                    setting.days.clock.show(all.stamps()[repeat]),
                    setting.place(once.origin(kept))
                );
                once.flaws.push(all.flaw(repeat, Fault::new(CONFLICT, message)));
            }
        }
    }
}

/// The energy between each read of a register and the next.
fn advances(reads: &Samples, setting: &Setting) -> Samples<'static> {
    let rows: Vec<usize> = (0..reads.len()).filter(|row| reads.cell(KWH, *row) != EMPTY).collect();
    let reads = reads.select(&rows);
    let mut advances = reads.select(&(1..reads.len()).collect::<Vec<_>>());
    advances.form =
        Form { measure: Measure::Energy, has_starts: true, has_ends: true, step_seconds: None };
    advances.columns[START] = reads.stamps()[..advances.len()].to_vec().into();
    for (channel, name) in CHANNELS {
        for (row, pair) in reads.columns[channel].windows(2).enumerate() {
            let is_read = !pair.contains(&EMPTY);
            advances.columns[channel].to_mut()[row] =
                if is_read && pair[0] <= pair[1] { pair[1] - pair[0] } else { EMPTY };
            if is_read && pair[1] < pair[0] {
                let fault = dropped(name, pair, setting.days.clock.show(reads.stamps()[row + 1]));
                advances.flaws.push(reads.flaw(row + 1, fault));
            }
        }
    }
    mark_missed_reads(&reads, &mut advances);
    advances
}

fn dropped(name: &str, reads: &[i64], time: String) -> Fault {
    let (from, to) = (show(reads[0], SCALE), show(reads[1], SCALE));
    let message = format!(
        "the register of {name} drops from {from} to {to} at {time}; correct the reads, \
         or give the energy of each interval"
    );
    Fault::new("register_dropped", message)
}

/// Across missed reads the energy is known, but when it was taken is an estimate.
fn mark_missed_reads(reads: &Samples, advances: &mut Samples) {
    let stamps = reads.stamps();
    for span in steps::spans(&steps::streaks(stamps), false, reads.form.step_seconds) {
        let row = span.rows.start;
        if row > 0 && stamps[row] - stamps[row - 1] > span.step {
            let rows = advances.len();
            let flags = advances.columns[ESTIMATED].to_mut();
            flags.resize(rows, 0);
            flags[row - 1] = 1;
        }
    }
}
