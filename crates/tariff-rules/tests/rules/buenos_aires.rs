//! The four books of Buenos Aires province. Expected prices were worked out from Anexo II in exact
//! fractions.

use std::path::Path;

use tariff_rules::{BookFiles, Grade, Rates};

use crate::on_day::{OnDay, number};

const BOOKS: [&str; 4] = ["ar-edelap", "ar-edea", "ar-eden", "ar-edes"];

/// Node prices of 130, 110 and 70 ARS/kWh: far enough apart that a wrong share shows.
fn at_round_node_prices(book: &str) -> OnDay {
    OnDay::new(book, "2026-05-15").given(&[
        ("pep", "120000"),
        ("per", "100000"),
        ("pev", "60000"),
        ("CVAT", "5000000"),
        ("CVDISTRO", "2500000"),
        ("Ep", "200"),
        ("Er", "500"),
        ("Ev", "300"),
        ("Omega", "2500"),
    ])
}

#[test]
fn the_node_price_adds_transport_over_all_bands_and_the_fund() {
    for book in BOOKS {
        at_round_node_prices(book).assert_values(&[
            ("CVT", "7500"),
            ("pepT1T2T3T4", "130000"),
            ("peT1p peT2p peT3p peT4p", "130"),
            ("peT1r peT2r peT3r peT4r", "110"),
            ("peT1v peT2v peT3v peT4v", "70"),
        ]);
    }
}

#[test]
fn edelaps_injection_prices() {
    at_round_node_prices("ar-edelap").assert_values(&[
        ("CVIR", "127.3984"),
        ("CVIG", "130.24"),
        ("CVIMD", "126.688"),
        ("CVIRUR CVIRUNR", "115.0244"),
        ("CVIPGB", "153.92"),
        ("CVIRGB", "130.24"),
        ("CVIVGB", "82.88"),
        ("CVIPGM", "138.97"),
        ("CVIRGM", "117.59"),
        ("CVIVGM", "74.83"),
        ("CVIPGA", "133.64"),
        // The misprinted formula, on the bare wholesale price, would give 102.8.
        ("CVIRGA", "113.08"),
        ("CVIVGA", "71.96"),
    ]);
}

#[test]
fn edeas_injection_prices() {
    at_round_node_prices("ar-edea").assert_values(&[
        ("CVIT1R CVIT1RE", "128.3049"),
        ("CVIT1G CVIT1GE", "123.6813"),
        ("CVIT4_P CVIT4_M", "111.7294"),
        ("CVIFPT2BT", "110.1779"),
        ("CVIFPT2MT", "107.4912"),
        ("CVIPT2BT CVIPT3BT1 CVIPT3BT2", "139.139"),
        ("CVIRT3BT1 CVIRT3BT2", "117.733"),
        ("CVIVT3BT1 CVIVT3BT2", "74.921"),
        ("CVIPT2MT CVIPT3MT1 CVIPT3MT2", "135.746"),
        ("CVIRT3MT1 CVIRT3MT2", "114.862"),
        ("CVIVT3MT1 CVIVT3MT2", "73.094"),
        ("CVIPT3AT", "130.52"),
        ("CVIRT3AT", "110.44"),
        // The misprinted formula, on the medium-voltage factor, would give 73.094.
        ("CVIVT3AT", "70.28"),
    ]);
}

#[test]
fn edens_and_edess_injection_prices() {
    for book in ["ar-eden", "ar-edes"] {
        at_round_node_prices(book).assert_values(&[
            ("CVIT1R CVIT1RE", "127.7943"),
            ("CVIT1G CVIT1GE", "123.1891"),
            ("CVIT4_P CVIT4_M", "111.28"),
            ("CVIFPT2BT", "109.7353"),
            ("CVIFPT2MT", "107.0588"),
            ("CVIPT2BT CVIPT3BT1 CVIPT3BT2", "138.58"),
            ("CVIRT3BT1 CVIRT3BT2", "117.26"),
            ("CVIVT3BT1 CVIVT3BT2", "74.62"),
            ("CVIPT2MT CVIPT3MT1 CVIPT3MT2", "135.2"),
            ("CVIRT3MT1 CVIRT3MT2", "114.4"),
            ("CVIVT3MT1 CVIVT3MT2", "72.8"),
            ("CVIPT3AT", "130"),
            ("CVIRT3AT", "110"),
            ("CVIVT3AT", "70"),
        ]);
    }
}

#[test]
fn septembers_reported_rest_band_prices_are_met_within_a_twentieth_of_a_per_cent() {
    for (book, symbol, reported) in [
        ("ar-edelap", "CVIRGB", "137.6967"),
        ("ar-edea", "CVIRT3BT1", "124.5188"),
        ("ar-eden", "CVIRT3BT1", "124.0227"),
        ("ar-edes", "CVIRT3BT1", "124.0227"),
    ] {
        let september = OnDay::new(book, "2026-09-15");
        let price = Rates::new(&september.book).get(symbol, september.day).unwrap();
        let error = price.amount / number(reported) - number("1");
        assert!(error.abs() < number("0.0005"), "{book}: {}", price.amount);
        assert_eq!(price.grade, Grade::Illustrative, "the node price is fitted");
    }
}

#[test]
fn only_edess_consumption_prices_are_published() {
    for book in BOOKS {
        let table = OnDay::new(book, "2026-05-01").table().unwrap();
        let grade = if book == "ar-edes" { Grade::Published } else { Grade::Illustrative };
        let consumption: Vec<_> = table.iter().filter(|row| row.rate.starts_with('T')).collect();
        assert!(consumption.len() > 50);
        assert!(consumption.iter().all(|row| row.grade == grade), "{book}");
    }
}

#[test]
fn edess_table_ends_with_may_and_the_illustrative_ones_with_october() {
    assert!(OnDay::new("ar-edes", "2026-05-31").table().is_ok());
    assert!(OnDay::new("ar-edes", "2026-06-01").table().is_err());
    for book in &BOOKS[..3] {
        assert!(OnDay::new(book, "2026-10-31").table().is_ok(), "{book}");
        assert!(OnDay::new(book, "2026-11-01").table().is_err(), "{book}");
    }
}

#[test]
fn each_distributor_has_its_own_tariffs() {
    for (book, expected) in [
        ("ar-edelap", "T1G T1R T2BT T3AT T3BT T3MT T4NR T4R"),
        ("ar-edea", "T1G T1GE T1R T1RE T2BT T2MT T3AT T3BT T3MT T4NR T4R"),
        ("ar-eden", "T1G T1GE T1R T1RE T2BT T2MT T3AT T3BT T3MT T4NR T4R"),
        ("ar-edes", "T1G T1GE T1R T1RE T2BT T2MT T3BT T3MT T4NR T4R"),
    ] {
        let book = OnDay::new(book, "2026-05-01").book;
        let mut codes: Vec<&str> = book.tariff_codes().collect();
        codes.sort_unstable();
        assert_eq!(codes.join(" "), expected);
    }
}

#[test]
fn the_shared_folders_are_not_books() {
    let names = BookFiles::built_in_names();
    assert!(BOOKS.iter().all(|book| names.contains(book)));
    assert!(!names.iter().any(|name| name.starts_with("ar-buenos-aires")));
}

#[test]
fn edess_prices_and_limits_are_those_of_ocebas_table() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let Ok(table) = std::fs::read_to_string(root.join("../shared/tariffs/ar-edes-2026-05.csv"))
    else {
        return eprintln!("skipped: ../shared/tariffs is absent");
    };
    let may = OnDay::new("ar-edes", "2026-05-15");
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    for (at, row) in rows.iter().enumerate().skip(1) {
        let [code, up_to, charge, value, _unit] = row[..] else { panic!("{row:?}") };
        let alike = |other: &&Vec<&str>| (other[0], other[2]) == (code, charge);
        let block = match rows.iter().filter(alike).count() {
            1 => code.to_owned(),
            _ => format!("{code}.{}", rows[..=at].iter().filter(alike).count()),
        };
        may.assert_values(&[(&format!("{block}.{charge}"), value)]);
        if !up_to.is_empty() {
            may.assert_values(&[(&format!("{block}.up_to_kwh"), up_to)]);
        }
    }
}
