//! The units in which a column may hold its quantity.

use std::str::FromStr;

use tariff_rules::names::fold;

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Energy,
    Power,
    ReactiveEnergy,
    ReactivePower,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    pub dimension: Dimension,
    /// The power of ten that turns it into kWh, kW, kvarh or kvar.
    pub exponent: i32,
}

const fn unit(dimension: Dimension, exponent: i32) -> Unit {
    Unit { dimension, exponent }
}

/// Every unit, by its folded name.
pub const UNITS: [(&str, Unit); 13] = [
    ("kwh", unit(Dimension::Energy, 0)),
    ("mwh", unit(Dimension::Energy, 3)),
    ("gwh", unit(Dimension::Energy, 6)),
    ("wh", unit(Dimension::Energy, -3)),
    ("kw", unit(Dimension::Power, 0)),
    ("mw", unit(Dimension::Power, 3)),
    ("w", unit(Dimension::Power, -3)),
    ("kvarh", unit(Dimension::ReactiveEnergy, 0)),
    ("mvarh", unit(Dimension::ReactiveEnergy, 3)),
    ("varh", unit(Dimension::ReactiveEnergy, -3)),
    ("kvar", unit(Dimension::ReactivePower, 0)),
    ("mvar", unit(Dimension::ReactivePower, 3)),
    ("var", unit(Dimension::ReactivePower, -3)),
];

impl FromStr for Unit {
    type Err = String;
    fn from_str(text: &str) -> Result<Unit, String> {
        let folded = fold(text);
        let found = UNITS.iter().find(|(name, _)| *name == folded);
        found.map(|(_, unit)| *unit).ok_or_else(|| {
            format!("unit \"{text}\" is unknown; write Wh, kWh, MWh, W, kW, MW, kvarh or kvar")
        })
    }
}

impl Unit {
    pub fn is_power(self) -> bool {
        self.dimension == self.dimension.rate()
    }
}

impl Dimension {
    /// The dimension of this one's mean over time.
    pub fn rate(self) -> Dimension {
        match self {
            Dimension::Energy | Dimension::Power => Dimension::Power,
            Dimension::ReactiveEnergy | Dimension::ReactivePower => Dimension::ReactivePower,
        }
    }
}
