//! Which day, band and demand window an interval falls in.

use super::*;

const MADRID: &str = "Europe/Madrid";

#[test]
fn each_band_has_its_energy_and_its_maximum_with_the_time() {
    let value = |time: DateTime| match time {
        _ if is_at(time, "06-10T18:00") => "3,0.5,0",
        _ if is_at(time, "06-11T17:45") => "5,0.5,0",
        _ if time.hour() == 12 => "1,0.5,2",
        _ => "1,0.5,0",
    };
    let case = Case::new().file("a", "account_id,start,kwh,kvarh,kwh_injected", &june(value));
    // 20, 24 and 52 quarter-hours a day for 30 days, with 2 kWh more in peak and 4 in rest.
    let energy =
        "kwh kwh_peak kwh_valley kwh_rest kwh_offpeak kvarh kwh_injected_rest kwh_injected_peak";
    assert_eq!(case.get(energy), ["2886 602 720 1564 2284 1440 240 0"]);
    assert_eq!(case.get("kw kw_peak kw_valley kw_rest kw_offpeak"), ["20 12 4 20 20"]);
    assert_eq!(
        case.get("time_of_kw time_of_kw_peak time_of_kw_valley"),
        ["2026-06-11T17:45-03:00 2026-06-10T18:00-03:00 2026-06-01T00:00-03:00"]
    );
    assert_eq!(case.get("period_start period_end estimated"), ["2026-06-01 2026-07-01 0"]);
    assert_eq!((case.warnings().as_str(), case.open(true).unwrap().interval_count()), ("", 2_880));
}

#[test]
fn an_end_stamp_belongs_to_the_time_before_it() {
    let value = |time| 1 + 2 * i32::from(is_at(time, "06-10T18:00") || is_at(time, "07-01T00:00"));
    let case = Case::new().ends(&lines("2026-06-01 00:15", 15, 2_880, value));
    assert_eq!(case.get("period_end kwh_peak kwh_valley kwh_rest"), ["2026-07-01 600 722 1562"]);
}

#[test]
fn a_day_may_end_at_24_00_or_at_00_00_of_its_own_date() {
    for midnight in ["24:00", "00:00"] {
        let mut all = Vec::new();
        for (date, last) in [("2026-05-31", 7), ("2026-06-01", 1)] {
            all.extend(lines(&format!("{date} 00:15"), 15, 95, |_| 1));
            all.push(format!("a,{date} {midnight},{last}"));
        }
        let readings = Case::new().ends(&all).get("period_start kwh estimated");
        assert_eq!(readings, ["2026-05-31 102 0", "2026-06-01 96 0"]);
    }
}

#[test]
fn a_day_of_23_hours_has_no_gap() {
    let march = local_lines("2026-03-01T00:00+01:00", MADRID, 15, 31 * 96 - 4);
    // The hour from 02:00 on 29 March is missing from valley: 31 x 24 - 4.
    let readings = Case::with(MADRID, BANDS).starts(&march).get("kwh_valley kwh_peak kw estimated");
    assert_eq!(readings, ["740 620 4 0"]);
}

#[test]
fn the_repeated_hour_counts_twice_and_is_two_hours_of_demand() {
    let mut october = local_lines("2026-10-01T00:00+02:00", MADRID, 15, 31 * 96 + 4);
    // The second 02:15 of 25 October.
    october[24 * 96 + 13] = "a,2026-10-25T02:15:00,2".into();
    for _oldest_then_newest_first in 0..2 {
        let case = Case::with(MADRID, BANDS).starts(&october);
        // 31 x 24 + 4, and 1 more.
        assert_eq!(
            case.get("kwh_valley kw time_of_kw estimated"),
            ["749 8 2026-10-25T02:15+01:00 0"]
        );
        october.reverse();
    }
}

#[test]
fn a_day_whose_midnight_is_skipped_begins_at_one() {
    const SANTIAGO: &str = "America/Santiago";
    let hours = local_lines("2022-09-11T01:00-03:00", SANTIAGO, 60, 23);
    let case = Case::with(SANTIAGO, BANDS).starts(&hours);
    assert_eq!(
        case.get("period_start period_end kwh_valley estimated"),
        ["2022-09-11 2022-09-12 5 0"]
    );
}

#[test]
fn february_of_a_leap_year_has_29_days() {
    let case = Case::new().starts(&lines("2024-02-01", 60, 30 * 24, |_| 1));
    assert_eq!(case.get("period_end kwh"), ["2024-03-01 696", "2024-03-02 24"]);
}

#[test]
fn stamps_in_utc_fall_in_local_bands_and_months() {
    // 21:00 in UTC is 18:00 here.
    let hours = lines("2026-06-01 03:00", 60, 720, |time| i32::from(time.hour() == 21));
    let case = Case::new().starts(&in_utc(hours));
    assert_eq!(case.get("period_start period_end kwh kwh_peak"), ["2026-06-01 2026-07-01 30 30"]);
}

#[test]
fn a_book_on_standard_time_ignores_summer_time() {
    // 16:00 in UTC is 18:00 of summer time but 17:00 of standard time, whose July begins at 23:00.
    let hours = |first| in_utc(lines(first, 60, 744, |time| i32::from(time.hour() == 16)));
    let columns = "period_start period_end kwh_peak kwh_rest estimated";
    let summer = Case::with(MADRID, BANDS).starts(&hours("2026-06-30 22:00"));
    assert_eq!(summer.get(columns), ["2026-07-01 2026-08-01 31 0 0"]);
    let standard = Case::with(MADRID, &format!("standard_time = true\n{BANDS}"));
    assert_eq!(
        standard.starts(&hours("2026-06-30 23:00")).get(columns),
        ["2026-07-01 2026-08-01 0 31 0"]
    );
}

#[test]
fn bands_follow_weekdays_holidays_seasons_and_sets() {
    let calendar = "holidays = ['06-15']\n[seasons]\nwinter = { from = '07-01', to = '09-01' }\n[bands]\n\
                    peak = { hours = '09:00-17:00', days = 'weekday' }\n\
                    cold = { hours = '00:00-05:00', season = 'winter' }\nrest = { otherwise = true }\n\
                    noon = { hours = '12:00-12:10', set = 'demand' }\n\
                    other = { otherwise = true, set = 'demand' }";
    let case =
        Case::with("UTC", calendar).starts(&june(|time| if is_at(time, "T12:00") { 3 } else { 1 }));
    // 22 weekdays less a holiday, of 32 quarter-hours and 2 kWh more; two thirds of 3 kWh a day.
    assert_eq!(case.get("kwh kwh_peak kwh_cold kwh_noon kwh_other"), ["2940 714 0 60 2880"]);
    assert_eq!(case.get("kw_noon kw_other kw_cold time_of_kw_cold"), ["12 4 0 -"]);
}

#[test]
fn quarter_hours_of_100_kw_and_none_make_50_kw_in_half_an_hour() {
    let value = |time| if is_at(time, "06-03T10:15") { 25 } else { 0 };
    let case = Case::with("UTC", "demand_minutes = 30").starts(&june(value));
    assert_eq!(case.get("kwh kw time_of_kw"), ["25 50 2026-06-03T10:00+00:00"]);
}

#[test]
fn sums_are_rounded_once_and_the_total_is_not_made_of_rounded_bands() {
    // Each interval alone would round to nothing: 2,880 x 0.0004.
    assert_eq!(Case::new().starts(&june(|_| "0.0004")).get("kwh rounded_apart"), ["1.152 -"]);
    let one_in_each_band = ["06-01T00:00", "06-01T12:00", "06-01T19:00"];
    let value =
        |time| if one_in_each_band.iter().any(|it| is_at(time, it)) { "1.0005" } else { "0" };
    assert_eq!(
        Case::new().starts(&june(value)).get("kwh kwh_peak kwh_rest kwh_valley kwh_offpeak reason"),
        ["3.002 1.001 1.001 1.001 2.001 -"]
    );
}

#[test]
fn threads_that_share_the_search_for_repeated_hours_find_each_one() {
    let october = local_lines("2026-10-01T00:00+02:00", MADRID, 60, 745);
    let of_account =
        |n: usize| october.iter().map(move |line| line.replacen('a', &n.to_string(), 1));
    // Three pieces, the first of which ends between the two 02:00 of account 175.
    let mut all: Vec<String> = (0..360).flat_map(of_account).collect();
    all.splice(0..0, lines("2026-06-01", 60, 131_072 - 175 * 745 - 24 * 24 - 3, |_| 0));
    let case = Case::with(MADRID, BANDS).starts(&all);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert_eq!(pool.install(|| case.get("kwh kw estimated"))[..360], ["745 1 0"; 360]);
}

#[test]
fn hourly_netting_keeps_the_two_passes_of_a_repeated_hour_apart() {
    let mut day = local_lines("2026-10-25T00:00+02:00", MADRID, 60, 25);
    // 1 kWh is taken each hour, and 3 are injected in the first 02:00 alone.
    day.iter_mut().enumerate().for_each(|(at, line)| *line += if at == 2 { ",3" } else { ",0" });
    for (calendar, expected) in [("hourly_netting = true", "24 2"), ("", "25 3")] {
        let case =
            Case::with(MADRID, calendar).file("a", "account_id,start,kwh,kwh_injected", &day);
        assert_eq!(case.get("kwh kwh_injected"), [expected]);
    }
}
