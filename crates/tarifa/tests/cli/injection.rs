//! Buenos Aires province: the figures behind its injection prices, and paying credit out.

use crate::support::{Desk, columns, records};

#[test]
fn injection_prices_make_a_table_by_themselves() {
    let ran = Desk::new().run("rates --book ar-edes --on 2026-09-15 --format csv").exits(0);
    // 116.3 x 1.066
    assert!(columns(&records(&ran.stdout), "value").contains(&"123.9758".to_owned()));
    assert!(ran.stderr.contains("10 of the tariffs have no price"), "{}", ran.stderr);
}

#[test]
fn a_day_without_them_either_has_no_table() {
    Desk::new().run("rates --book ar-edes --on 2026-11-01").fails_saying(&["has no prices"]);
}

const RATES: &str = "from,to,rate,value\n";

fn rate(desk: &Desk, rates: &str, name: &str) -> String {
    let asked = "rates --book ar-edea --on 2026-05-15 --rates rates.csv --all --format csv";
    let table = records(&desk.write("rates.csv", rates).run(asked).exits(0).stdout);
    let own: Vec<_> = table.into_iter().filter(|row| row["rate"] == name).collect();
    columns(&own, "value").concat()
}

#[test]
fn a_month_of_transport_may_cost_more_than_any_price() {
    let desk = Desk::new();
    let inputs =
        "CVAT,1400000000.25 CVDISTRO,99999999.75 Ep,50000 Er,150000 Ev,50000 Omega,0.123456789";
    let rows: String = inputs.split(' ').map(|input| format!("2026-05-01,,{input}\n")).collect();
    // 1,500 million pesos over 250,000 MWh.
    assert_eq!(rate(&desk, &format!("{RATES}{rows}"), "CVT"), "6000");
    assert_eq!(rate(&desk, &format!("{RATES}{rows}"), "Omega"), "0.123456789");
    for (row, limit) in [("CVIT1R,1400000000", "1000000000;"), ("CVAT,2e15", "1000000000000000;")] {
        let asked = "rates --book ar-edea --on 2026-05-15 --rates rates.csv";
        let ran = desk.write("rates.csv", format!("{RATES},,{row}\n")).run(asked);
        ran.fails_saying(&["rates.csv, row 2", &format!("beyond the limit of {limit}")]);
    }
}

#[test]
fn a_table_of_unrounded_figures_agrees_with_its_own_formulas() {
    let (desk, asked) = (Desk::new(), "rates --book ar-edea --on 2026-05-15 --rates");
    desk.write("odd.csv", format!("{RATES},,Ep,6001\n"));
    let table = desk.run(&format!("{asked} odd.csv --all --format csv")).exits(0).stdout;
    desk.write("table.csv", table).run(&format!("{asked} table.csv --check")).exits(0);
    desk.write("off.csv", format!("{RATES},,Ep,6001.0001\n"));
    desk.run(&format!("{asked} table.csv --rates off.csv --check")).exits(3);
}

#[test]
fn a_payout_counts_as_often_as_its_quantity_says() {
    let cases = [("100,3", "300"), ("100,", "100"), ("100,0", "0"), (",0", "0"), (",2", "500")];
    let rows = |row: &dyn Fn(usize) -> String| (0..cases.len()).map(row).collect::<String>();
    let readings = rows(&|at| format!("{at},T1R,2026-05-01,2026-06-01,0\n"));
    let events = rows(&|at| format!("{at},2026-05-10,payout,{}\n", cases[at].0));
    let opening = rows(&|at| format!("{at},2026-05-01,600\n"));
    let desk = Desk::new();
    // Of 600 pesos brought forward, the bill uses 100.
    desk.write("rates.csv", format!("{RATES},,T1R.1.fixed,100\n"))
        .write("in.csv", format!("account_id,tariff,period_start,period_end,kwh\n{readings}"))
        .write("events.csv", format!("account_id,date,event,amount,quantity\n{events}"))
        .write("opening.csv", format!("account_id,billed_until,credit\n{opening}"));
    let inputs = "--rates rates.csv --readings in.csv --events events.csv --opening opening.csv";
    desk.run(&format!("bill --book ar-edes {inputs} --out run")).exits(0);
    assert_eq!(columns(&desk.table("run", "bills"), "credit_paid_out"), cases.map(|it| it.1));
    desk.run("verify run").exits(0);
}
