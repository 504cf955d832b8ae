//! The figures of the `ni-ine` book.

use std::fs;
use std::path::Path;

use rust_decimal::Decimal;
use tariff_rules::{Book, Day, FigureRow, Grade, Place, Rates, Value};

const REGULATION: &str = "../../../shared/regulations/ni-ine-resolucion-14-2000.txt";

/// One day of each year of Phase II, and one of the final regime.
const DAYS: [&str; 4] = ["2002-02-15", "2003-06-15", "2004-06-15", "2026-12-31"];

/// Each formula as the regulation prints it, worked in exact fractions from the book's inputs.
const SCHEDULES: [(&str, [&str; 4]); 71] = [
    ("IACT", ["1.02165", "1.06628", "1.08026", "1.67291"]),
    ("CF_R", ["0.6743", "0.8797", "1.0100", "1.8402"]),
    ("CV_R1", ["0.0321", "0.0373", "0.0471", "0.1330"]),
    ("CV_R2", ["0.0812", "0.1037", "0.1025", "0.1288"]),
    ("CV_R3", ["0.1119", "0.1124", "0.1124", "0.1251"]),
    ("CV_R4", ["0.1246", "0.1287", "0.1302", "0.1218"]),
    ("CV_R5", ["0.1747", "0.1601", "0.1474", "0.1187"]),
    ("CF_G1", ["2.4731", "2.5705", "2.6010", "3.8945"]),
    ("CV_G1", ["0.1304", "0.1328", "0.1336", "0.1664"]),
    ("CF_G2", ["17.7427", "18.3193", "18.5000", "26.1570"]),
    ("CV_G2", ["0.0863", "0.0873", "0.0876", "0.1010"]),
    ("CF_GTC1", ["1.4074", "1.7927", "2.0854", "3.8945"]),
    ("CV_GTC1", ["0.1309", "0.1346", "0.1312", "0.1664"]),
    ("CF_GTC2", ["32.3866", "27.8242", "21.8401", "26.1570"]),
    ("CV_GTC2", ["0.0997", "0.0981", "0.0901", "0.1010"]),
    ("CF_GTI1", ["1.7903", "1.1454", "1.7171", "3.8945"]),
    ("CV_GTI1", ["0.1123", "0.1211", "0.1276", "0.1664"]),
    ("CF_GTI2", ["28.1472", "22.5845", "20.6605", "26.1570"]),
    ("CV_GTI2", ["0.0909", "0.0873", "0.0876", "0.1010"]),
    ("CF_GTIR1", ["0.5223", "1.1962", "1.7171", "3.8945"]),
    ("CV_GTIR1", ["0.0965", "0.1122", "0.1276", "0.1664"]),
    ("CF_GTIR2", ["13.4681", "18.3193", "18.5000", "26.1570"]),
    ("CV_GTIR2", ["0.0817", "0.0873", "0.0876", "0.1010"]),
    ("CV_AP", ["0.1255", "0.1260", "0.1198", "0.1345"]),
    ("CF_MB", ["14.7118", "12.7954", "12.9631", "20.0749"]),
    ("CF_MA", ["14.7118", "12.7954", "12.9631", "20.0749"]),
    ("CF_MH", ["14.7118", "12.7954", "12.9631", "20.0749"]),
    ("CF_MTH", ["2.1965", "16.0475", "23.2256", "35.9676"]),
    ("CF_BTH", ["2.1965", "16.0475", "23.2256", "35.9676"]),
    ("CF_MTB", ["26.3586", "25.2175", "23.2256", "35.9676"]),
    ("CF_BTB", ["26.3586", "25.2175", "23.2256", "35.9676"]),
    ("CF_URDMT", ["2.1965", "16.0475", "23.2256", "35.9676"]),
    ("CF_URDBT", ["2.1965", "16.0475", "23.2256", "35.9676"]),
    ("CP_MB", ["6.5862", "6.5800", "6.4594", "8.1400"]),
    ("CE_MB", ["0.0904", "0.0903", "0.0891", "0.1059"]),
    ("CP_MA", ["14.5041", "14.9392", "15.0755", "20.8539"]),
    ("CE_MA", ["0.0533", "0.0533", "0.0533", "0.0533"]),
    ("CP_MTB", ["12.9511", "12.0284", "9.9273", "11.0231"]),
    ("CE_MTB", ["0.0485", "0.0485", "0.0485", "0.0485"]),
    ("CP_BTB", ["13.9758", "15.5025", "15.6479", "21.8115"]),
    ("CE_BTB", ["0.0534", "0.0534", "0.0534", "0.0534"]),
    ("CPp_MH", ["12.9616", "13.3011", "11.5115", "14.9785"]),
    ("CPfp_MH", ["6.9064", "7.2081", "5.6174", "8.6991"]),
    ("CEp_MH", ["0.0627", "0.0627", "0.0627", "0.0627"]),
    ("CEm_MH", ["0.0477", "0.0477", "0.0477", "0.0477"]),
    ("CEr_MH", ["0.0529", "0.0529", "0.0529", "0.0529"]),
    ("CPp_MTH", ["9.7586", "9.2494", "8.1093", "8.9408"]),
    ("CPfp_MTH", ["4.3154", "3.8284", "2.7378", "3.5332"]),
    ("CEp_MTH", ["0.0572", "0.0572", "0.0572", "0.0572"]),
    ("CEm_MTH", ["0.0436", "0.0436", "0.0436", "0.0436"]),
    ("CEr_MTH", ["0.0483", "0.0483", "0.0483", "0.0483"]),
    ("CPp_BTH", ["12.1572", "12.4473", "12.5382", "16.3904"]),
    ("CPfp_BTH", ["6.3751", "6.6536", "6.7408", "10.4390"]),
    ("CEp_BTH", ["0.0627", "0.0627", "0.0627", "0.0627"]),
    ("CEm_BTH", ["0.0477", "0.0477", "0.0477", "0.0477"]),
    ("CEr_BTH", ["0.0529", "0.0529", "0.0529", "0.0529"]),
    ("CPp_URDMT", ["4.8086", "4.2994", "3.1593", "3.9908"]),
    ("CPfp_URDMT", ["4.3154", "3.8284", "2.7378", "3.5332"]),
    ("CEp_URDMT", ["0.0027", "0.0027", "0.0027", "0.0027"]),
    ("CEm_URDMT", ["0.0021", "0.0021", "0.0021", "0.0021"]),
    ("CEr_URDMT", ["0.0023", "0.0023", "0.0023", "0.0023"]),
    ("CPp_URDBT", ["7.4822", "7.7723", "7.8632", "11.7154"]),
    ("CPfp_URDBT", ["6.3751", "6.6536", "6.7408", "10.4390"]),
    ("CEp_URDBT", ["0.0082", "0.0082", "0.0082", "0.0082"]),
    ("CEm_URDBT", ["0.0062", "0.0062", "0.0062", "0.0062"]),
    ("CEr_URDBT", ["0.0069", "0.0069", "0.0069", "0.0069"]),
    ("EMPLG", ["346.249", "346.127", "345.63", "340.405"]),
    ("EMPLGTC", ["992.923", "713.192", "480.65", "340.405"]),
    ("EMPLGTI", ["1231.631", "634.293", "473.585", "340.405"]),
    ("EMPLGTIR", ["874.716", "687.675", "419.573", "340.405"]),
    ("street_lighting", ["0.007", "0.007", "0.0068", "0.0074"]),
];

fn day(text: &str) -> Day {
    text.parse().unwrap()
}

fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

/// The book under a rates file of `from,to,rate,value` rows.
fn book_with(rows: &[&str]) -> Book {
    let row = |text: &&str| {
        let cells: Vec<&str> = text.split(',').collect();
        let place = Place::new("rates.csv", 2);
        FigureRow::new(day(cells[0])..day(cells[1]), cells[2], number(cells[3]), place)
    };
    let book = Book::open("ni-ine").unwrap_or_else(|error| panic!("{error}"));
    book.with_rates(rows.iter().map(row).collect()).unwrap()
}

fn value(book: &Book, name: &str, on: &str) -> Value {
    Rates::new(book).get(name, day(on)).unwrap()
}

#[track_caller]
fn assert_figure(book: &Book, name: &str, on: &str, expected: &str) {
    assert_eq!(value(book, name, on).amount, number(expected), "{name} on {on}");
}

/// The regulation's text between two headings, where a copy lies beside the repository.
fn regulation(from: &str, to: &str) -> Option<String> {
    let Ok(text) = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(REGULATION))
    else {
        eprintln!("skipped: {REGULATION} is absent");
        return None;
    };
    Some(text.split_once(from).unwrap().1.split_once(to).unwrap().0.to_owned())
}

#[test]
fn phase_1_is_the_printed_table_figure_for_figure() {
    let Some(table) = regulation("PARTE I: TARIFAS EN BAJA", "ANEXO: PLIEGO") else { return };
    let words: Vec<&str> = table.split_whitespace().collect();
    let priced = words.windows(2).filter(|pair| pair[0].starts_with("USD/"));
    let mut printed: Vec<Decimal> = priced.map(|pair| number(&pair[1].replace(',', "."))).collect();

    let book = book_with(&[]);
    let (_, file) = book.files().iter().find(|(name, _)| *name == "phase-1.csv").unwrap();
    let rows = file.lines().filter(|line| line.contains(",published,"));
    let mut given: Vec<Decimal> =
        rows.map(|line| number(line.split(',').nth(3).unwrap())).collect();

    // The book leaves out the off-peak demand charges, which are all zero.
    printed.retain(|price| !price.is_zero());
    given.retain(|price| !price.is_zero());
    assert_eq!(given, printed);
}

#[test]
fn phase_1_keeps_its_values_and_grade_from_its_first_day_to_its_last() {
    let book = book_with(&[]);
    let printed = [
        ("T-0.energy.6", "0.2334"),
        ("T-2.fixed", "47.29"),
        ("T-6A.demand", "7.923"),
        ("T-4E.demand_peak.winter", "6.583"),
        ("CPfp_URDMT", "4.2750"),
    ];
    for on in ["2000-06-27", "2001-12-31"] {
        for (name, price) in printed {
            assert_figure(&book, name, on, price);
            assert_eq!(value(&book, name, on).grade, Grade::Published, "{name}");
        }
    }
    assert_figure(&book, "T-3A.fixed.2", "2001-01-01", "3.2912");
    for outside in ["2000-06-26", "2002-01-01"] {
        assert!(Rates::new(&book).get("T-1.energy", day(outside)).is_err(), "{outside}");
    }
}

#[test]
fn the_phase_1_adjustment_scales_every_printed_price() {
    let book = book_with(&["2001-07-01,2002-01-01,phase_1_adjustment,0.16"]);
    assert_figure(&book, "T-1.energy", "2001-06-30", "0.1185");
    assert_figure(&book, "T-1.energy", "2001-07-01", "0.13746");
    let table = Rates::new(&book).table(day("2001-07-01"), true);
    let printed: Vec<FigureRow> =
        table.into_iter().flatten().filter(|row| row.rate.starts_with("printed.")).collect();
    assert_eq!(printed.len(), 136);
    for row in printed {
        let charged = value(&book, &row.rate["printed.".len()..], "2001-07-01").amount;
        assert_eq!(charged, row.value * number("1.16"), "{}", row.rate);
    }
}

#[test]
fn phase_2_and_the_final_regime_follow_their_formulas() {
    let book = book_with(&[]);
    for (name, values) in SCHEDULES {
        for (on, expected) in DAYS.into_iter().zip(values) {
            assert_figure(&book, name, on, expected);
            assert_eq!(value(&book, name, on).grade, Grade::Illustrative, "{name} on {on}");
        }
    }
}

/// Figures change only on the first of a month, so these days stand for all.
fn months(from: &str, to: &str) -> impl Iterator<Item = Day> {
    let (first, end) = (day(from), day(to));
    (0..).map(move |months| first.add_months(months)).take_while(move |month| *month < end)
}

#[test]
fn every_tariff_of_a_phase_is_priced_on_all_its_days() {
    let book = book_with(&[]);
    let mut rates = Rates::new(&book);
    for month in months("2000-07-01", "2031-01-01") {
        let in_force = book.tariffs.iter().filter(|tariff| match month < day("2002-01-01") {
            true => tariff.code.starts_with("T-") || tariff.code.starts_with("T4-"),
            false => !tariff.code.starts_with("T-"),
        });
        let tariffs: Vec<_> = in_force.collect();
        assert_eq!(tariffs.len(), if month < day("2002-01-01") { 30 } else { 24 });
        for used in tariffs.iter().flat_map(|tariff| &tariff.figures) {
            assert!(rates.value(used.figure, month).unwrap().amount >= Decimal::ZERO);
        }
        assert!(rates.get("exchange_rate", month).is_ok(), "{month}");
    }
}

#[test]
fn transition_factors_are_published_by_year_and_then_one() {
    let book = book_with(&[]);
    let factors = [
        ("KTV_GTC2", ["1.58", "1.45", "1.10", "1"]),
        ("KTG_GTIR1", ["0", "0.30", "0.50", "1"]),
        ("FTR5", ["1.90", "1.65", "1.48", "1"]),
    ];
    for (name, values) in factors {
        for (on, expected) in
            ["2002-12-31", "2003-01-01", "2004-12-31", "2005-01-01"].into_iter().zip(values)
        {
            assert_figure(&book, name, on, expected);
        }
        assert_eq!(value(&book, name, "2003-01-01").grade, Grade::Published);
    }
}

#[test]
fn recognised_wholesale_prices_drive_the_tariffs() {
    let book = book_with(&[
        "2006-05-01,2007-05-01,PEp,0.08",
        "2006-05-01,2007-05-01,PP,10",
        "2006-05-01,2006-06-01,IACT,1.25",
    ]);
    // 0.08 x 1.05, and 0.08 x 0.05.
    assert_figure(&book, "CEp_MTH", "2006-09-01", "0.084");
    assert_figure(&book, "CEp_URDMT", "2006-09-01", "0.004");
    // 10 x 0.70 x 1.18 + 13 x 1.25 x 0.75.
    assert_figure(&book, "CP_MA", "2006-09-01", "20.4475");
}

#[test]
fn the_index_reads_two_months_back_and_stands_until_the_next_update() {
    let book = book_with(&[
        "2003-03-01,2003-04-01,PPIMPI,110",
        "2003-03-01,2003-04-01,CPI,120",
        "2004-03-01,2004-04-01,PPIMPI,110",
        "2004-03-01,2004-04-01,CPI,120",
        "2004-09-01,2004-10-01,PPIMPI,130",
        "2004-09-01,2004-10-01,CPI,125",
        "2004-11-01,2004-12-01,tariff_update,1",
    ]);
    // 0.67 x 1.10 + 0.33 x 1.20, with no efficiency factor in the first three years.
    assert_figure(&book, "IACT", "2003-05-01", "1.133");
    assert_figure(&book, "IACT", "2004-04-30", "1.133");
    // The same, less 0.003 x 3 whole years.
    assert_figure(&book, "IACT", "2004-05-01", "1.124");
    assert_figure(&book, "IACT", "2004-10-31", "1.124");
    // 0.67 x 1.30 + 0.33 x 1.25 - 0.003 x 4.
    assert_figure(&book, "IACT", "2004-11-01", "1.2715");
    // 40 x 1.133, a third and a fifth of that, and 4 x 1.133.
    for (name, fee) in
        [("CC", "45.32"), ("CC_shared", "15.11"), ("CC_meter", "9.06"), ("CR", "4.53")]
    {
        assert_figure(&book, &format!("{name}.120v"), "2003-05-01", fee);
    }
}

#[test]
fn power_factor_limits_rise_eighteen_months_after_entry_into_force() {
    let book = book_with(&[]);
    for (name, before, after) in
        [("cos_phi.limit", "0.85", "0.90"), ("cos_phi.suspension", "0.60", "0.70")]
    {
        assert_figure(&book, name, "2002-03-31", before);
        assert_figure(&book, name, "2002-04-01", after);
        assert_eq!(value(&book, name, "2002-04-01").grade, Grade::Illustrative);
    }
}

#[test]
fn the_exchange_rate_stands_until_it_is_more_than_five_per_cent_off() {
    let book = book_with(&[
        "2006-05-01,2006-05-10,official_exchange_rate,20",
        "2006-05-10,2006-08-01,official_exchange_rate,20.5",
        "2006-08-01,2006-09-10,official_exchange_rate,21",
        "2006-09-10,2006-12-01,official_exchange_rate,21.01",
        "2006-12-01,2007-02-01,official_exchange_rate,22",
        "2007-02-01,2007-04-01,official_exchange_rate,19.9",
        "2007-04-01,2007-06-01,official_exchange_rate,20.1",
    ]);
    let applied = [
        ("2006-05-10", "20"),    // the rate of the day of approval
        ("2006-09-09", "20"),    // exactly 5% off
        ("2006-09-10", "21.01"), // more than 5%
        ("2007-01-31", "21.01"), // measured from the new rate
        ("2007-02-01", "19.9"),  // a fall counts too
        ("2007-04-30", "19.9"),
        ("2007-05-01", "20.1"), // the next schedule
    ];
    for (on, expected) in applied {
        assert_figure(&book, "exchange_rate", on, expected);
        assert_eq!(value(&book, "exchange_rate", on).grade, Grade::Published, "{on}");
    }
}
