//! Readings do not depend on the order of rows, the files that hold them, or the threads.

use super::*;

const HEADER: &str = "account_id,start,kwh";
const ACCOUNTS: usize = 24;
const HOURS: usize = 20 * 24;

/// Account `n` takes `n` kWh an hour and 100 more once; some have a gap, a repeat or a conflict.
fn grouped() -> Vec<String> {
    let account = |n: usize| {
        let value = |time| n + if is_at(time, "06-03T20") { 100 } else { 0 };
        let mut all = lines("2026-05-22", 60, HOURS as i64, value);
        match n % 4 {
            1 => drop(all.drain(30..40)),
            2 => all.extend_from_within(100..124),
            3 => all.push("a,2026-05-25T00:00:00,0.5".into()),
            _ => {}
        }
        all.into_iter().map(move |line| line.replacen('a', &format!("{n:02}"), 1))
    };
    (0..ACCOUNTS).flat_map(account).collect()
}

fn in_files(lines: &[String], files: usize) -> Case {
    let parts = lines.chunks(lines.len().div_ceil(files)).enumerate();
    parts.fold(Case::new(), |case, (at, part)| case.file(&format!("{at:03}"), HEADER, part))
}

fn outcome(case: &Case, threads: usize) -> Vec<Cells> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let mut readings = pool.install(|| case.readings());
    readings
        .iter_mut()
        .for_each(|cells| cells.retain(|name, _| name != "row" && name != "message"));
    readings
}

#[test]
fn every_order_and_split_gives_the_same_readings() {
    let grouped = grouped();
    let expected = outcome(&in_files(&grouped, 1), 1);
    for (n, months) in expected.chunks(2).enumerate() {
        let may = if n % 4 == 3 { "-".to_owned() } else { (240 * n).to_string() };
        assert_eq!(pick(&months[0], "kwh"), may);
        assert_eq!(pick(&months[1], "kwh kw_peak"), format!("{} {}", 240 * n + 100, n + 100));
    }
    assert_eq!(expected.len(), 2 * ACCOUNTS);
    let sorted = |key: &dyn Fn(&String) -> String| {
        let mut lines = grouped.clone();
        lines.sort_by_cached_key(key);
        lines
    };
    let by_day = sorted(&|line| line[3..13].to_owned());
    let by_month = sorted(&|line| line[3..10].to_owned());
    let by_time = sorted(&|line| line[3..22].to_owned());
    let newest_first: Vec<String> = grouped.iter().rev().cloned().collect();
    let scattered =
        (0..grouped.len()).map(|at| grouped[at * 7_919 % grouped.len()].clone()).collect();
    for (lines, files) in [
        (&grouped, 5),
        (&by_day, 20),
        (&by_day, 1),
        (&by_month, 2),
        (&by_time, 3),
        (&newest_first, 2),
        (&scattered, 17),
    ] {
        assert!(outcome(&in_files(lines, files), 3) == expected);
    }
}
