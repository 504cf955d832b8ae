//! The book format: formulas, families, calendars, and every fault that a book can have.

use proptest::prelude::*;
use tariff_rules::{Book, BookFiles, Grade, Rates};

const HEADER: &str = "book = { format = 1, name = \"t\", currency = \"X\" }\ncalendar = { time_zone = \"UTC\", holidays = [\"easter-2\"] }\n";
const TARIFF: &str = "[tariffs.A]\ncharges = [{ kind = \"fixed\", rate = 1, clause = \"1\" }]\n";
const FIGURES: &str = "from,to,rate,value,unit,grade,source
2026-01-01,2026-02-01,index,100,,published,s
2026-02-01,2026-03-01,index,110,,illustrative,s
,,T1-R.1.fixed,8,,derived,s
";

fn book(more: &str, figures: &str) -> Result<Book, String> {
    let mut files = BookFiles::default();
    files.insert("book.toml", [HEADER, TARIFF].concat());
    files.insert("more.toml", more);
    files.insert("figures.csv", figures);
    Book::from_files(files).map_err(|error| error.to_string())
}

fn formula(text: &str) -> String {
    format!(
        "seasons.wet = {{ from = \"11-15\", to = \"03-10\" }}\nformulas.x = {{ is = {text:?}, clause = \"1\" }}"
    )
}

fn value(text: &str, day: &str) -> Result<(String, Grade), String> {
    let book = book(&formula(text), FIGURES)?;
    let value = Rates::new(&book).get("x", day.parse()?).map_err(|lacking| lacking.to_string())?;
    Ok((value.amount.to_string(), value.grade))
}

#[test]
fn formulas_follow_the_rules_of_arithmetic() {
    for (text, expected) in [
        ("1 + 2 * 3 - 4 / 8", "6.5"),
        ("10 - 2 - 3", "5"),
        ("-(1 + 2) * -2", "6"),
        ("0.1 + 0.2 == 0.3", "1"),
        ("T1-R.1.fixed - 1", "7"),
        ("min(3, 1, 2) + max(1, 5) + abs(-2) + pow(1.1, 2)", "9.21"),
        ("round(2.345, 2) + round(-0.5, 0)", "1.35"),
        ("if(year > 2025, pick(month, 10, 20, 30), 1 / 0)", "30"),
        ("index[-1] / index[-2]", "1.1"),
        ("season.wet", "1"),
    ] {
        assert_eq!(value(text, "2026-03-09").unwrap().0, expected, "{text}");
    }
    assert_eq!(value("season.wet", "2026-03-10").unwrap().0, "0");
}

#[test]
fn a_result_takes_the_weakest_grade_that_it_read() {
    let grades = [
        "2",
        "index[-2]",
        "index[-2] + T1-R.1.fixed",
        "index[-1] + T1-R.1.fixed",
        "if(1, 2, index[-1])",
    ];
    let expected =
        [Grade::Published, Grade::Published, Grade::Derived, Grade::Illustrative, Grade::Published];
    assert_eq!(grades.map(|text| value(text, "2026-03-01").unwrap().1), expected);
}

#[test]
fn a_figure_without_a_value_says_what_it_lacks() {
    for (text, says) in [
        ("2 * index", "x has no value on 2026-03-05: it needs index for 2026-03-01"),
        ("1 / (month - 3)", "divides by zero"),
        ("pow(10, 40)", "too large"),
        ("pow(-8, 0.5)", "not a real number"),
        ("pick(4, 1, 2)", "no such choice"),
        ("x[-1] + 1", "it needs an earlier value of x, and none is given"),
    ] {
        let lacking = value(text, "2026-03-05").unwrap_err();
        assert!(lacking.contains(says), "{text}: {lacking}");
    }
}

#[test]
fn a_given_figure_wins_and_the_months_after_follow_it() {
    let figures = "from,to,rate,value,unit,grade,source\n2000-01-01,2000-02-01,x,1,,published,s\n2100-01-01,2100-02-01,x,0,,published,s\n";
    let book = book(&formula("x[-1] + 1"), figures).unwrap();
    let on =
        |day: &str| Rates::new(&book).get("x", day.parse().unwrap()).unwrap().amount.to_string();
    assert_eq!(["2099-12-31", "2100-01-01", "2100-03-01"].map(on), ["1200", "0", "2"]);
}

#[test]
fn a_family_is_written_once() {
    let family = "lists.zones = [{ code = \"n\", by = 2 }, { code = \"s\", by = 3 }]
        formulas.\"{z.code}.0\" = { for = { z = \"zones\" }, is = 1, clause = \"{{1}\" }
        formulas.\"{z.code}.{i}\" = { for = { z = \"zones\", i = [1, 2] }, is = \"{z.code}.{i-1} * {z.by}\", clause = \"1\" }";
    let book = book(family, FIGURES).unwrap();
    let value = |name| {
        Rates::new(&book).get(name, "2026-01-01".parse().unwrap()).unwrap().amount.to_string()
    };
    assert_eq!(["n.2", "s.2"].map(value), ["4", "9"]);
}

#[test]
fn bands_follow_weekdays_holidays_and_seasons() {
    let bands = "seasons.wet = { from = \"04-10\", to = \"05-01\" }
        [bands]
        peak = { hours = \"09:00-17:00\", days = \"weekday\" }
        night = { hours = \"23:30-05:00\", season = \"wet\" }
        rest = { otherwise = true }";
    let calendar = book(bands, FIGURES).unwrap().calendar;
    let band = |(day, minute): (&str, usize)| {
        calendar.bands[usize::from(calendar.bands_of_day(0, day.parse().unwrap())[minute])]
            .name
            .clone()
    };
    // 3 April 2026 is Good Friday.
    let moments = [
        ("2026-04-02", 540),
        ("2026-04-02", 1020),
        ("2026-04-03", 540),
        ("2026-04-04", 540),
        ("2026-04-09", 0),
        ("2026-04-10", 0),
        ("2026-04-10", 1410),
    ];
    assert_eq!(moments.map(band), ["peak", "rest", "rest", "rest", "rest", "night", "night"]);
}

#[test]
fn all_faults_are_reported_together_each_with_file_and_line() {
    let broken = r#"[formulas]
a = { is = "b + 1", clause = "1" }
b = { is = "a", clause = "1", plases = 2 }
c = { is = "index-1", clause = "1" }
d = { is = "2 * (3", clause = "1" }
e = { is = "1" }
[bands]
day = { hours = "06:00-18:00" }
peak = { hours = "17:00-22:00" }
[[tariffs.B.charges]]
kind = "energy"
clause = "1"
pricing = "whole"
when = { colour = "red" }
blocks = [
  { up_to = 200, rate = 1 },
  { up_to = 100, rate = 2 },
  { up_to = 300, rate = 3 },
]
[[tariffs.B.charges]]
kind = "gift"
[tariffs.A]
charges = [{ kind = "tax", rate = "{x}", clause = "1" }]
"#;
    let figures = [FIGURES, "2026-01-15,2026-01-20,index,101,,published,s\r\n\r\n,,y,1.5.2,,published,s\r\n,,z,1,,certain,s\n"].concat();
    let report = book(broken, &figures).unwrap_err();
    for expected in [
        "more.toml:2: these formulas form a cycle: a -> b -> a",
        "more.toml:3: unknown key `plases`; did you mean \"places\"?",
        "more.toml:4: the book has no figure \"index-1\"; to subtract, write index - 1",
        "more.toml:5: cannot read the formula",
        "more.toml:6: `clause` is missing",
        "more.toml:8: the bands leave a gap at 00:00",
        "more.toml:9: bands peak and day overlap at 17:00",
        "more.toml:14: unknown attribute \"colour\"",
        "more.toml:17: the blocks of B are out of order: 100 after 200",
        "more.toml:18: the last block is capped",
        "more.toml:21: unknown kind \"gift\"",
        "more.toml:23: \"{x}\" has a placeholder that no `for` fills",
        "figures.csv:5: index is given twice for 2026-01-15: 101 here and 100 at figures.csv:2",
        "figures.csv:7: \"1.5.2\" is not a number",
        "figures.csv:8: \"certain\" is no grade",
    ] {
        assert!(report.contains(expected), "no {expected}\nin {report}");
    }
}

#[test]
fn a_book_past_its_limits_is_refused_quickly() {
    let hundred = format!("[{}]", (0..100).map(|n| n.to_string()).collect::<Vec<_>>().join(","));
    let huge = format!(
        "lists.n = {hundred}\nformulas.\"x{{a}}.{{b}}.{{c}}.{{d}}\" = {{ for = {{ a = \"n\", b = \"n\", c = \"n\", d = \"n\" }}, is = 1, clause = \"1\" }}"
    );
    for (text, says) in [
        (formula(&format!("{}1{}", "(".repeat(4000), ")".repeat(4000))), "levels of brackets"),
        (formula(&"1+".repeat(6000)), "10000 bytes"),
        (huge, "expands past"),
        (
            "charge_sets.s = [{ use = \"s\" }]\ntariffs.B.charges = [{ use = \"s\" }]".to_owned(),
            "use itself",
        ),
        (format!("x = {}{}", "[".repeat(9000), "]".repeat(9000)), "not valid TOML"),
    ] {
        assert!(book(&text, FIGURES).unwrap_err().contains(says), "{says}");
    }
    let mut newer = BookFiles::default();
    newer.insert("book.toml", "[book]\nformat = 2\nnovelty = true");
    assert!(
        Book::from_files(newer)
            .unwrap_err()
            .to_string()
            .starts_with("book.toml:2: this book is in format 2")
    );
}

fn formula_text() -> impl Strategy<Value = String> {
    let numbers = [
        "0",
        "1",
        "28.5",
        "0.0000000000000000000000000001",
        "79228162514264337593543950335",
        "-3",
        "index",
        "x[-1]",
        "x[before]",
        "month",
    ];
    prop::sample::select(numbers.map(str::to_owned).to_vec()).prop_recursive(4, 24, 3, |part| {
        let shapes = [
            "A + B",
            "A - B",
            "(A) * B",
            "A / (B)",
            "pow(A, B)",
            "round(A, B)",
            "pick(A, B, 1)",
            "if(A < B, A, B)",
            "A[-B",
            "A B",
            "é(A,)",
        ];
        (prop::sample::select(shapes.to_vec()), part.clone(), part)
            .prop_map(|(shape, a, b)| shape.replace('A', &a).replace('B', &b))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_formula_gives_a_value_or_says_why_not(text in formula_text()) {
        if let Err(cause) = value(&text, "1900-06-01") {
            prop_assert!(cause.contains("more.toml:2") || cause.starts_with("x has no value"), "{cause}");
        }
    }

    /// Pieces of a book that has every section are swapped, cut and doubled.
    #[test]
    fn a_mangled_book_loads_or_names_its_faults(edits in prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>()), 1..4)) {
        let whole = include_str!("fixtures/every_section.toml");
        let mut words: Vec<&str> = whole.split(' ').collect();
        for (to, from) in edits {
            let (to, from) = (to.index(words.len()), from.index(words.len()));
            words[to] = words[from];
        }
        if let Err(report) = book(&words.join(" "), FIGURES) {
            prop_assert!(report.contains(".toml:"), "{report}");
        }
    }
}

#[test]
fn the_book_with_every_section_is_sound_until_it_is_mangled() {
    assert_eq!(
        book(include_str!("fixtures/every_section.toml"), FIGURES)
            .unwrap()
            .tariff_codes()
            .collect::<Vec<_>>(),
        ["A", "B1", "B2", "C"]
    );
}
