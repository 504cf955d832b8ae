//! The tables depend on the rows alone. The input is large enough for several part files.

use std::collections::BTreeMap;

use crate::support::{Desk, files_under};

fn tables(desk: &Desk, run: &str) -> BTreeMap<String, blake3::Hash> {
    let files =
        files_under(&desk.path(run)).into_iter().filter(|(name, _)| name.ends_with(".parquet"));
    files.map(|(name, bytes)| (name, blake3::hash(&bytes))).collect()
}

#[test]
fn threads_order_and_files_change_no_byte_of_any_table() {
    let (desk, base) = (Desk::new(), "--book ar-edesur --rows 210000 --months 2");
    desk.run(&format!("generate {base} --out ordered.parquet")).exits(0);
    let shuffled = desk.run(&format!("generate {base} --shuffle")).exits(0).stdout;
    let (header, rows) = shuffled.split_once('\n').unwrap();
    for (part, rows) in rows.lines().collect::<Vec<_>>().chunks(90_000).enumerate() {
        desk.write(&format!("parts/{part}.csv"), format!("{header}\n{}\n", rows.join("\n")));
    }
    desk.run("bill --book ar-edesur --readings ordered.parquet --threads 1 --out one").exits(0);
    desk.run("bill --book ar-edesur --readings parts --threads 5 --out five").exits(0);
    assert_eq!(desk.entries("one/bills").len(), 5);
    assert_eq!(tables(&desk, "one"), tables(&desk, "five"));

    // Disorder that shows only at the end, after part files have been written, beside a state of
    // several parts in which every account but one is absent.
    let late = |day: &str| {
        format!(
            "account_id,tariff,period_start,period_end,kwh\n0000000000,T1-R,2026-{day}-01,2026-{day}-20,1\n"
        )
    };
    desk.write("may.csv", late("05")).write("june.csv", late("06"));
    desk.run("bill --book ar-edesur --readings ordered.parquet may.csv june.csv --out late")
        .exits(0);
    desk.run("bill --book ar-edesur --readings may.csv june.csv --previous one --out next")
        .exits(0);
    let (late, one, next) = (desk.manifest("late"), desk.manifest("one"), desk.manifest("next"));
    assert_eq!((&late["readings"], &late["totals"]["bills"]), (&210_002.into(), &210_002.into()));
    assert_eq!(
        [&late["accounts"], &next["accounts"]],
        [&serde_json::json!(one["accounts"].as_u64().unwrap() + 1); 2]
    );
}

/// A file's last row never takes the short way for newcomers, and a small file lacks whole columns.
#[test]
fn many_small_files_give_the_bytes_of_one() {
    let desk = Desk::new();
    let text = desk.run("generate --book ar-edesur --rows 3000").exits(0).stdout;
    let (header, rows) = text.split_once('\n').unwrap();
    for (part, rows) in rows.lines().collect::<Vec<_>>().chunks(7).enumerate() {
        desk.write(&format!("parts/{part:04}.csv"), format!("{header}\n{}\n", rows.join("\n")));
    }
    desk.write("whole.csv", &text);
    desk.run("bill --book ar-edesur --readings whole.csv --decimal point --out one").exits(0);
    desk.run("bill --book ar-edesur --readings parts --decimal point --out many").exits(0);
    assert_eq!(tables(&desk, "one"), tables(&desk, "many"));
}
