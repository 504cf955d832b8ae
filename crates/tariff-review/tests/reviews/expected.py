"""Works the examples of data/reviews out a second way, and prints expected.csv.

It shares nothing with the Rust code: money is in exact fractions, powers and logarithms are in
50-digit decimals, and the regression is numpy's. Run it as `python expected.py > expected.csv`.
"""

import csv
import tomllib
from decimal import ROUND_HALF_UP, Decimal, getcontext
from fractions import Fraction as F
from math import prod
from pathlib import Path

import numpy as np

DATA = Path(__file__).resolve().parents[4] / "data"
BANDS = ("peak", "rest", "valley")
getcontext().prec = 50


def dec(x):
    return Decimal(F(x).numerator) / F(x).denominator


def given(book, name, day):
    for file in (DATA / "books" / book).glob("*.csv"):
        for row in csv.DictReader(file.read_text(encoding="utf-8").splitlines()):
            if row["rate"] == name and row["from"] <= day < (row["to"] or "9999"):
                return F(row["value"])
    raise KeyError(name)


def pv(values, rate):
    return sum(value / (1 + rate) ** t for t, value in enumerate(values, 1))


def wholesale_cost(t):
    """kWh and energy cost by band, kW-months, power cost."""
    contracts, spot = t["contracts"], t.get("spot")
    mean = sum(c["kwh"][b] * c["kwh_price"][b] for c in contracts for b in BANDS) / sum(
        sum(c["kwh"].values()) for c in contracts
    )
    own = t.get("own_generation", [])
    sources = contracts + own + ([spot] if spot else [])
    energy = {
        b: sum(c["kwh"][b] * c["kwh_price"][b] for c in contracts)
        - sum(c.get("energy_compensation", {}).get(b, 0) for c in contracts)
        + sum(u["kwh"][b] * u.get("authorised_variable_cost", mean) for u in own)
        + (spot["energy_cost"][b] if spot else 0)
        for b in BANDS
    }
    power = sum(c["kw_months"] * c["kw_price"] - c.get("power_compensation", 0) for c in contracts)
    power += sum(u["kw_months"] * t["reference_power_price"] for u in own)
    power += spot["power_cost"] if spot else 0
    kwh = {b: sum(s["kwh"][b] for s in sources) for b in BANDS}
    return kwh, energy, sum(s["kw_months"] for s in sources), power


def ni_phase_1(t):
    deviations, reference = [], 0
    for month in t["months"]:
        kwh, energy, _, power = wholesale_cost(month)
        at_reference = sum(kwh.values()) * F("0.05759")
        reference += at_reference
        deviations.append(sum(energy.values()) + power - at_reference)
        yield f"{month['month']:%Y-%m} deviation", deviations[-1]
    yield "impact", sum(deviations) / reference
    passed = deviations[0] + deviations[1] * F(3, 4)
    yield "phase_1_adjustment", passed / t["forecast"]["sales_kwh"] / t["forecast"]["mean_tariff"]


def ni_wholesale(t):
    march = t["months"][2]
    _, energy, kw, power = wholesale_cost(march)
    prices = dict(zip(BANDS, map(F, ("0.0545", "0.046", "0.0415")), strict=True))
    recovered = sum(march["sales_kwh"][b] * prices[b] for b in BANDS) + kw * F("5.5")
    deviation = sum(energy.values()) + power - recovered
    yield "2006-03 cost deviation, rest", energy["rest"] - march["forecast_cost"]["rest"]
    yield "2006-03 cost deviation, power", power - march["forecast_cost"]["power"]
    yield "2006-03 deviation", deviation
    yield "2006-03 accumulated deviation", 790_000 + deviation
    adjustment = 310_000 + 240_000 + deviation
    kwh, energy, kw, power = wholesale_cost(t["forecast"])
    yield "forecast monomial price", (sum(energy.values()) + power) / sum(kwh.values())
    yield "total power price", power / kw
    yield "PP", 6
    weights = {"peak": F(kwh["peak"], 4), "rest": F(kwh["rest"], 12), "valley": 0}
    for b, letter in zip(BANDS, "prm", strict=True):
        share = adjustment * kwh[b] / sum(kwh.values())
        energised = (power - 6 * kw) * weights[b] / sum(weights.values())
        yield f"PE{letter}", (energy[b] + share + energised) / t["forecast"]["sales_kwh"][b]
        yield f"PE{letter}.adjustment", share / t["forecast"]["sales_kwh"][b]


def ni_ftr(t):
    def g(name):
        return given("ni-ine", name, "2003-01-01")

    # IACT of May 2002: March's indices, and no efficiency factor yet.
    network = g("CDBT0") * (F("0.67") * F("1.040") + F("0.33") * F("1.051"))
    energy = sum(g(f"PE{b}") * g(f"K3{b}_R") for b in "prm") * g("FPEBT")
    power = g("PP") * g("FPPBT") + g("KTV_R") * network
    plain = [kwh * (energy + power / g(f"K4_R{b}")) for b, kwh in enumerate(t["sales_kwh"], 1)]
    factored = sum(amount * g(f"FTR{b}") for b, amount in enumerate(plain, 1))
    yield "revenue without FTR", sum(plain)
    yield "revenue with FTR", factored
    for b in range(1, 6):
        yield f"FTR{b}", g(f"FTR{b}") * sum(plain) / factored


def pa_efficiency(t):
    rows = np.array([row[1:] for row in t["sample"]["rows"]], dtype=float)
    column = dict(zip(t["sample"]["columns"][1:], rows.T, strict=True))
    for cost, names in t["equations"].items():
        y = np.log(column[cost] * (1 if cost == "PD" else column["to_balboas"]))
        x = np.column_stack([np.ones(len(y))] + [np.log(column[name]) for name in names])
        beta, (residual,), _, _ = np.linalg.lstsq(x, y)
        freedom = x.shape[0] - x.shape[1]
        errors = np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * residual / freedom)
        for term, value, error in zip(["alpha", *names], beta, errors, strict=True):
            yield f"efficiency.{cost}.{term}", value
            yield f"{cost} standard error, {term}", error
        r2 = 1 - residual / ((y - y.mean()) ** 2).sum()
        yield f"{cost} R squared", r2
        yield f"{cost} adjusted R squared", 1 - (1 - r2) * (len(y) - 1) / freedom


def pa_revenue(t):
    rr, (urban, rural) = t["RR"], t["areas"]

    def at(cost, **sizes):
        terms = dict(t["equations"][cost])
        scale = dec(terms.pop("alpha")).exp()
        return F(scale * prod(Decimal(sizes[name]) ** dec(beta) for name, beta in terms.items()))

    def total(cost, year):
        names = ("customers", "demand_mw", "energy_mwh")
        return sum(at(cost, **{name: area[name][year] for name in names}) for area in t["areas"])

    def scale(year):
        own, other = urban["customers"][year], urban["partner"]["customers"][year]
        apart = at("ADM", customers=rural["customers"][year])
        separate = at("ADM", customers=own) + at("ADM", customers=other) + apart
        return (at("ADM", customers=own + other) + apart) / separate

    def allowed(gross, net, gifts, dep, investments, expenses):
        years = []
        for investment, expense in zip(investments, expenses, strict=True):
            gross += investment
            net += investment - dep * (gross - gifts)
            years.append(expense + gross * dep + net * rr)
        return pv(years, rr)

    years, works, lights = range(1, 5), [9e6, 9e6, 7e6, 7e6], t["street_lighting"]
    dep = (F(900, 35) + F(350, 25)) / 1250
    built = [total("AD", y) - total("AD", y - 1) + F(works[y - 1]) for y in years]
    running = [total("ADM", y) * scale(y) + total("OM", y) for y in years]
    meters = [total("AC", y) - total("AC", y - 1) for y in years]
    selling = [total("COM", y) * F("0.99") for y in years]
    lost = [total("PD", y) * t["losses"]["mwh_cost"][y - 1] for y in years]
    lamps = lights["investment"], lights["expenses"]
    results = {
        "IPSD": allowed(1_220_000_000, 694_000_000, 20_000_000, dep, built, running),
        "IPPD": pv(lost, rr),
        "IPCO": allowed(82_000_000, 41_000_000, 0, F("0.033"), meters, selling),
        "ALUM": allowed(48_000_000, 26_000_000, 0, F("0.045"), *lamps),
    }
    yield from results.items()
    yield "ADM1 scale factor", scale(1)
    yield "BCD4", 1_220_000_000 + sum(built)
    growth = pv([prod(1 + g for g in t["sales"]["growth"][:y]) for y in years], rr)
    charges = ("BTH.CD_offpeak", "MTD.CPERDP", "BTS.CCOMF", "ATH.CSERAP")
    revenues = t["sales"]["revenue"].values()
    for charge, target, revenue in zip(charges, results.values(), revenues, strict=True):
        yield charge, given("pa-asep", charge, "2026-06-30") * target / (revenue * growth)


def pa_network(t):
    ciplp = {}
    for name, level in t["levels"].items():
        costs = [a + b for a, b in zip(level["investment"], level["operation"], strict=True)]
        base, *demand = level["demand_kw"]
        ciplp[name] = pv(costs, t["RR"]) / pv([kw - base for kw in demand], t["RR"])
        yield f"CIPLP {name}", ciplp[name]

    def use(code, band):
        c = t["classes"][code]
        cost = sum(
            ciplp[k] * t["levels"][k]["shares"][band] * f[band] for k, f in c["external"].items()
        )
        return cost * c["internal"][band] / 12

    yield "BTS.CD", (use("BTS", "peak") * F("0.75") + use("BTS", "offpeak") * F("0.9")) / 240
    yield "MTD.CD", (use("MTD", "peak") * 250 + use("MTD", "offpeak") * 210) / 250
    yield "ATH.CD_peak", use("ATH", "peak")
    yield "ATH.CD_offpeak", use("ATH", "offpeak")


def generation(p):
    """The cost, and the kWh bought."""
    kwh, kw = (sum(c[key] for c in p["contracts"]) for key in ("kwh", "kw_months"))
    energy = sum(c["kwh"] * c["kwh_price"] for c in p["contracts"])
    power = sum(c["kw_months"] * c["kw_price"] for c in p["contracts"])
    injections, own = p.get("injections", []), p.get("own_kwh", 0)
    recognised = sum(min(i["injected_kwh"], F(i["consumed_kwh"], 4)) for i in injections)
    rest = "long_term_reserve power_compensations ancillary_services bonds regional_market"
    cost = energy * (1 + F(own + recognised) / kwh) + power * (1 + F(p.get("own_kw_months", 0), kw))
    cost += p["spot"]["cost"] + sum(p.get(key, 0) for key in [*rest.split(), "forced_generation"])
    return cost, kwh + own + p["spot"]["kwh"] + sum(i["injected_kwh"] for i in injections)


def pa_components(t):
    cost, kwh = generation(t["generation"]["purchases"])
    cpg, cucost, cpst = F("9.2"), F(143, 44), F(6_900_000, kwh)
    ceg = (cost - cpg * 4_520_000) / kwh

    def lost(kind, levels):
        return 1 / prod(1 - t["losses"][level][kind] for level in levels) - 1

    low, medium = ("high", "medium", "low"), ("high", "medium")
    prepaid, binomial = F("0.46") * F("0.4") / 110, F("0.82") * 240 / 250
    yield from {
        "CPG": cpg,
        "PREPAGO.CENEGEN.BASE": ceg,
        "PREPAGO.CPERDE": lost("energy", low) * (ceg + cpst),
        "PREPAGO.CPERDP": lost("power", low) * (cpg + cucost) * prepaid,
        "PREPAGO.CPOTGENE": cpg * prepaid,
        "PREPAGO.CPT.BASE": cucost * prepaid,
        "MTD.CPERDP": lost("power", medium) * (cpg + cucost),
        "MTD.CPOTGEN": cpg * F("0.65") * binomial,
        "MTD.CPOTGENE": cpg * F("0.35") * F("0.82") * 240 / 90_000,
        "MTD.CPT.BASE": cucost * binomial,
        "MTD.CENEGENEX.BASE": F(16, 18_700),
        "MTH.CENEGEN_offpeak.BASE": ceg,
        "MTH.CPERDE_peak": lost("energy", medium) * (ceg + cpst),
        "MTH.CPOTGEN": cpg * F("0.78"),
        "MTH.CPOTGENE": 0,
        "MTH.CPT.BASE": cucost * F("0.78"),
        "MTH.CPET.BASE": cpst,
    }.items()


def determinants(sales):
    """What each charge falls on, by what it recovers, and all the kWh sold."""
    on, sold = {pool: {} for pool in ("IPG", "GM", "CGE", "TM", "PTM")}, 0
    for code, s in sales.items():
        if "kwh_peak" in s:
            parts = {f"{code}.CENEGEN_{b}": s[f"kwh_{b}"] for b in ("peak", "offpeak")}
        elif isinstance(s["kwh"], list):
            parts = {f"{code}.{i}.CENEGEN": kwh for i, kwh in enumerate(s["kwh"], 1)}
        else:
            parts = {f"{code}.CENEGEN": s["kwh"]}
        kwh = sum(parts.values())
        sold += kwh + s.get("kwh_in_fixed", 0)
        on["GM"] |= parts | {f"{code}.CCONAP": kwh + s.get("large_kwh", 0)}
        on["CGE"][f"{code}.CENEGENEX"] = on["PTM"][f"{code}.CPET"] = kwh
        on["TM"][f"{code}.CPT"] = s.get("kw_months", kwh)
        on["IPG"][f"{code}.CPOTGENE"] = kwh
        if "kw_months" in s:
            on["IPG"][f"{code}.CPOTGEN"] = s["kw_months"]
            on["IPG"]["CPG"] = on["IPG"].get("CPG", 0) + s.get("large_kw_months", 0)
    return on, sold


def pa_update(t):
    now, before, settled = "2026-07-01", "2026-01-01", "2025-07-01"

    def earned(on, part, day):
        return sum(given("pa-asep", name + part, day) * amount for name, amount in on.items())

    def claims(half, day):
        on, sold = determinants(half["sales"])
        cost, bought = generation(half["purchases"])
        energy = cost / bought * (sold + half["street_lighting_kwh"]) - earned(on["IPG"], "", day)
        others = ("extraordinary_cost", "transmission_cost", "transmission_losses_cost")
        return on, dict(zip(list(on)[1:], [energy] + [half[key] for key in others], strict=True))

    (forecast, permitted), (real, real_cost) = (
        claims(t["forecast"], now),
        claims(t["real"], settled),
    )
    planned, _ = determinants(t["real"]["forecast_sales"])
    real_cost["GM"] -= t["real"]["fuel_revenue"]
    interest = {"GM": sum(t["real"]["fuel_adjustments"]) * t["r"] * 2 / 6}
    yield "Int p-2", interest["GM"]
    total = 0
    for pool in permitted:
        owed = real_cost[pool] - earned(real[pool], ".BASE", settled)
        owed += earned(planned[pool], ".Correcc", settled) - earned(real[pool], ".Correcc", settled)
        correction = owed * (1 + t["r"]) + interest.get(pool, 0)
        total += 0 if pool == "CGE" else permitted[pool] + correction
        yield f"{pool} BASE", permitted[pool]
        yield f"{pool} Correcc", correction
        old = earned(forecast[pool], ".BASE", before)
        for name in forecast[pool]:
            base = given("pa-asep", f"{name}.BASE", before)
            yield f"{name}.BASE", base * permitted[pool] / old
            yield f"{name}.Correcc", base * correction / old
    yield "GMTM", total


if __name__ == "__main__":
    print("review;figure;value")
    reviews = ni_phase_1, ni_wholesale, ni_ftr, pa_efficiency
    for review in (*reviews, pa_revenue, pa_network, pa_components, pa_update):
        name = review.__name__.replace("_", "-")
        text = (DATA / "reviews" / f"{name}.toml").read_text(encoding="utf-8")
        for figure, value in review(tomllib.loads(text, parse_float=F)):
            print(f"{name};{figure};{dec(value).quantize(Decimal('1e-9'), ROUND_HALF_UP):f}")
