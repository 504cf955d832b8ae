//! On the forecast sales, the new base charges recover exactly the permitted cost (Art. 106).

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rust_decimal::Decimal;
use tariff_review::Kind;
use tariff_rules::{Day, FigureRow, Place};

use crate::support::{book, number, value};

const ENERGY_CHARGES: [&str; 6] = [
    "BTS.1.CENEGEN",
    "BTS.2.CENEGEN",
    "BTS.3.CENEGEN",
    "MTD.CENEGEN",
    "MTH.CENEGEN_peak",
    "MTH.CENEGEN_offpeak",
];

/// The example's p-2, after a forecast of these sales.
fn input(kwh: [u32; 6], kw: u32, large_kwh: u32, price: Decimal, extraordinary: u32) -> String {
    let (head, _) = Kind::HalfYearly.example().split_once("[forecast]").unwrap();
    let (_, real) = Kind::HalfYearly.example().split_once("[real]").unwrap();
    let [first, second, third, mtd, peak, offpeak] = kwh;
    format!(
        "{head}[forecast]
        street_lighting_kwh = 5000
        extraordinary_cost = {extraordinary}
        transmission_cost = 0
        transmission_losses_cost = 0
        purchases.contracts = [{{ name = 'all', kwh = 1e9, kwh_price = {price}, kw_months = 0, kw_price = 0 }}]
        sales.BTS = {{ kwh = [{first}, {second}, {third}] }}
        sales.MTD = {{ kwh = {mtd}, kw_months = {kw}, large_kwh = {large_kwh} }}
        sales.MTH = {{ kwh_peak = {peak}, kwh_offpeak = {offpeak}, kw_months = 0 }}
        [real]{real}"
    )
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(106), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_new_bases_recover_the_permitted_cost(
        kwh in prop::array::uniform6(1_000..900_000_000u32),
        old_bases in prop::array::uniform6(1..50_000i64),
        kw in 0..2_000_000u32,
        large_kwh in 0..200_000_000u32,
        price in 5_000..40_000i64,
        extraordinary in 0..9_000_000u32,
    ) {
        let (kind, price) = (Kind::HalfYearly, Decimal::new(price, 5));
        let previous = "2026-01-01".parse::<Day>().unwrap().."2026-07-01".parse().unwrap();
        let rows = ENERGY_CHARGES.iter().zip(old_bases).map(|(charge, base)| {
            let (name, base) = (format!("{charge}.BASE"), Decimal::new(base, 5));
            FigureRow::new(previous.clone(), &name, base, Place::new("p-1.csv", 1))
        });
        let book = book(kind).clone().with_rates(rows.collect()).unwrap();
        let input = input(kwh, kw, large_kwh, price, extraordinary);
        let review = kind.run("in.toml", &input, &book, None).unwrap();

        let (kwh, large_kwh) = (kwh.map(Decimal::from), Decimal::from(large_kwh));
        let by_class = [("BTS", kwh[0] + kwh[1] + kwh[2]), ("MTD", kwh[3]), ("MTH", kwh[4] + kwh[5])];
        let sold: Decimal = kwh.iter().sum();
        // The book's charges for power: 0.018 on BTS's kWh, 0.006 on the others', and 4.50 a kW.
        let power = by_class[0].1 * number("0.018")
            + (sold - by_class[0].1) * number("0.006")
            + Decimal::from(kw) * number("4.5");
        let permitted = price * (sold + number("5000")) - power;

        let base = |charge: &str| {
            review.rates.iter().find(|row| row.rate == format!("{charge}.BASE")).unwrap().value
        };
        let on_all = |symbol: &str| -> Decimal {
            by_class.iter().map(|(code, kwh)| base(&format!("{code}.{symbol}")) * kwh).sum()
        };
        let energy: Decimal = ENERGY_CHARGES.iter().zip(kwh).map(|(c, kwh)| base(c) * kwh).sum();
        let recovered = energy + on_all("CCONAP") + base("MTD.CCONAP") * large_kwh;

        // Exactly before the charges are rounded, and then within half of their ninth decimal.
        let unrounded = value(&review, "G p-1") * value(&review, "GM BASE factor");
        prop_assert_eq!(unrounded.round_dp(12), permitted);
        let rounding = number("0.0000000005");
        prop_assert!((recovered - permitted).abs() <= rounding * (sold + sold + large_kwh));
        prop_assert_eq!(value(&review, "GM recovered"), recovered);
        prop_assert!((on_all("CENEGENEX") - Decimal::from(extraordinary)).abs() <= rounding * sold);
    }
}
