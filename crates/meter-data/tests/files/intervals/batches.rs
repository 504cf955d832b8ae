//! Parquet is read in batches of about 8,000 rows. Where they end must not show in the readings.

use arrow_array::{Float64Array, Int64Array, StringArray, TimestampSecondArray};
use proptest::prelude::*;

use super::*;
use crate::support::{array, batch, parquet, seeded};

/// 2026-01-01 00:00 on the wall.
const FIRST: i64 = 1_767_225_600;

#[derive(Clone, Debug)]
struct Row {
    account: Option<i64>,
    hour: i64,
    kwh: Option<f64>,
    tariff: Option<&'static str>,
}

/// The account takes as many kWh an hour as its number says.
fn hours(account: i64, hours: std::ops::Range<i64>) -> impl Iterator<Item = Row> {
    hours.map(move |hour| Row {
        account: Some(account),
        hour,
        kwh: Some(account as f64),
        tariff: None,
    })
}

fn as_parquet(rows: &[Row], group_rows: usize) -> Case {
    let starts = rows.iter().map(|row| FIRST + row.hour * 3_600);
    let columns = vec![
        ("account_id", array(Int64Array::from_iter(rows.iter().map(|row| row.account)))),
        ("start", array(TimestampSecondArray::from_iter_values(starts))),
        ("kwh", array(Float64Array::from_iter(rows.iter().map(|row| row.kwh)))),
        ("tariff", array(StringArray::from_iter(rows.iter().map(|row| row.tariff)))),
    ];
    let case = Case::new();
    case.folder.write("in/hours.parquet", parquet(&batch(columns), group_rows));
    case
}

/// Text is read a whole piece at a time.
fn as_text(rows: &[Row]) -> Case {
    let line = |row: &Row| {
        let start = Timestamp::from_second(FIRST + row.hour * 3_600).unwrap().strftime("%F %R");
        let account = row.account.map(|it| it.to_string()).unwrap_or_default();
        let kwh = row.kwh.map(|it| it.to_string()).unwrap_or_default();
        format!("{account},{start},{kwh},{}", row.tariff.unwrap_or(""))
    };
    Case::new().file("hours", "account_id,start,kwh,tariff", &Vec::from_iter(rows.iter().map(line)))
}

/// The readings, with the row of each reject counted from the first below `header_lines`.
fn outcome(case: &Case, header_lines: u64) -> Vec<Cells> {
    let mut readings = case.readings();
    for cells in &mut readings {
        cells.remove("message");
        if let Some(row) = cells.get_mut("row") {
            *row = (row.parse::<u64>().unwrap() - header_lines).to_string();
        }
    }
    readings.sort();
    readings
}

#[test]
fn an_account_is_whole_across_batches_and_when_it_turns_up_again() {
    // Account 2 spans three batches with two years, and its second January comes last.
    let stretches =
        [(1, 0..744), (2, 0..8_760), (2, 9_504..17_520), (3, 0..744), (2, 8_760..9_504)];
    let mut rows: Vec<Row> = stretches.into_iter().flat_map(|(n, span)| hours(n, span)).collect();
    // The last hour of 2026 alone states a tariff, and one of July 2027 is negative.
    rows[744 + 8_759].tariff = Some("B");
    rows[13_500].kwh = Some(-1.0);
    let readings = as_parquet(&rows, 100_000).get("account period_start kwh tariff reason row");
    assert_eq!(readings.len(), 26);
    assert_eq!(readings[0], "1 2026-01-01 744 - - -");
    // 30 or 31 days of 24 hours at 2 kWh.
    let winter = ["2 2026-11-01 1440 - - -", "2 2026-12-01 1488 B - -", "2 2027-01-01 1488 - - -"];
    assert_eq!(readings[11..14], winter);
    assert_eq!(readings[19], "2 2027-07-01 - - negative_quantity 13501");
    assert_eq!(readings[25], "3 2026-01-01 2232 - - -");
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn batches_give_what_whole_pieces_do(
        stretches in prop::collection::vec((1..9_i64, prop_oneof![1..30_i64, 500..9_000_i64]), 4..10),
        mixed_at in prop::option::of(0..30_000_usize),
        faults in prop::collection::vec((0..30_000_usize, 0..5), 0..12),
        group_rows in prop_oneof![Just(5_000_usize), Just(20_000), Just(200_000)],
    ) {
        let (mut rows, mut reached) = (Vec::new(), [0; 9]);
        for (account, count) in stretches {
            let reached = &mut reached[account as usize];
            rows.extend(hours(account, *reached..*reached + count));
            *reached += count;
        }
        if let Some(at) = mixed_at.map(|at| at % rows.len()) {
            let by_time = (0..400).flat_map(|hour| (10..40).flat_map(move |n| hours(n, hour..hour + 1)));
            rows.splice(at..at, by_time);
        }
        for (at, kind) in faults {
            let count = rows.len();
            let row = &mut rows[at % count];
            match kind {
                0 => row.account = None,
                1 => row.kwh = None,
                2 => row.kwh = Some(-1.0),
                3 => row.kwh = Some(0.000_000_5),
                _ => row.tariff = Some("A"),
            }
        }
        prop_assert!(outcome(&as_parquet(&rows, group_rows), 0) == outcome(&as_text(&rows), 1));
    }
}
