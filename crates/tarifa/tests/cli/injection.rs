//! Injection prices on a day whose consumption prices have not been given.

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
