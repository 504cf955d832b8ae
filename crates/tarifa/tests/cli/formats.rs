//! What users stored with a released format still opens whole.

use crate::support::{Desk, assert_says, columns, fixture};

fn version_1() -> Desk {
    let desk = Desk::new();
    desk.copy_from(&fixture("formats/1"));
    desk
}

/// In the order of accounts: shop pays 50 and 20 of excess; gappy 11 twice; plant 150 kW at 5; solar
/// earns 50 against 30; prepaid takes 80 kWh at 1. All but solar add a tenth of tax.
const MAY: [&str; 6] =
    ["shop,77", "gappy,12.1", "gappy,12.1", "plant,825", "solar,0", "prepaid,88"];

#[test]
fn a_version_1_run_is_sound_and_can_be_read_in_every_way() {
    let desk = version_1();
    assert_eq!(desk.manifest("run")["format_version"], 1);
    desk.run("verify run").exits(0);
    assert_eq!(columns(&desk.table("run", "bills"), "account_id,total"), MAY);
    assert_eq!(columns(&desk.table("run", "rejects"), "row,reason"), ["8,negative_quantity"]);
    assert_says(&desk.run("explain run --account plant").exits(0).stdout, &["150", "825.00"]);
    assert_says(&desk.run("invoice run --account plant").exits(0).stdout, &["825"]);
}

#[test]
fn a_version_1_book_and_layout_still_bill() {
    let desk = version_1();
    desk.run("bill --book book --readings may.csv --layout layout.toml --out again").exits(3);
    assert_eq!(columns(&desk.table("again", "bills"), "account_id,total"), MAY);
}

#[test]
fn everything_that_a_version_1_state_remembers_reaches_the_next_run() {
    let desk = version_1();
    desk.write(
        "next.csv",
        "account_id,tariff,period_start,period_end,kwh,kw,contracted_kw
shop,SHOP,2026-06-01,2026-07-01,0,11,10
shop,SHOP,2026-07-01,2026-08-01,0,1,10
gappy,SOLAR,2026-04-01,2026-05-01,2,,
gappy,SOLAR,2026-05-01,2026-06-01,1,,
plant,PLANT,2026-06-01,2026-07-01,0,90,100
solar,SOLAR,2026-06-01,2026-07-01,40,,
prepaid,PREPAID,2026-05-11,2026-05-21,50,,
waiting,PLANT,2026-06-01,2026-07-01,0,1,100
",
    );
    desk.run("bill --book book --readings next.csv --previous run --out next").exits(3);
    let nets = [
        "shop,60",    // 10 kW at 5, and 1 kW of a second excess at 10
        "shop,60",    // which makes May's 12 kW the capacity
        "gappy,12",   // April was a gap
        "plant,757",  // 150 kW are held, and the reconnection was waiting
        "solar,30",   // 50, less the 20 carried
        "prepaid,80", // 20 kWh complete the first step, and 30 cost 2 each
    ];
    assert_eq!(columns(&desk.table("next", "bills"), "account_id,net"), nets);
    assert_eq!(
        columns(&desk.table("next", "rejects"), "account_id,reason"),
        ["gappy,already_billed", "waiting,earlier_period_rejected"]
    );
    desk.run("verify next").exits(0);
}
