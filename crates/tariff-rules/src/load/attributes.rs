//! `[attributes]`, and the `when` conditions on them.

use super::fields::{Fields, Problems, is_column_name, position, whole};
use super::node::{Entries, Node};
use crate::book::Attribute;
use crate::charge::{Attributes, Condition};

/// Columns that readings, accounts or bills have already, whole or as the start of a name.
const TAKEN: [&str; 13] = [
    "account_id",
    "bill_id",
    "tariff",
    "from",
    "to",
    "net",
    "tax",
    "total",
    "estimated",
    "multiplier",
    "kwh",
    "kvarh",
    "kw",
];
const TAKEN_STARTS: [&str; 8] =
    ["period_", "kwh_", "kw_", "contracted_kw", "reading_", "credit_", "multiplier_", "time_of_kw"];

pub(super) fn load(entries: &Entries, problems: &Problems) -> Vec<Attribute> {
    let (mut attributes, mut first_bit) = (Vec::new(), 0);
    for (name, node) in entries {
        let attribute = attribute(name, &Fields::new(node, problems), first_bit);
        first_bit += attribute.values.len();
        if first_bit > Attributes::BITS as usize {
            let limit = Attributes::BITS;
            problems.add(
                &node.place,
                format!("a book's attributes have at most {limit} values in all"),
            );
            break;
        }
        attributes.push(attribute);
    }
    attributes
}

fn attribute(name: &str, fields: &Fields, first_bit: usize) -> Attribute {
    let taken = TAKEN.contains(&name) || TAKEN_STARTS.iter().any(|start| name.starts_with(start));
    if taken || !is_column_name(name) {
        fields.fault(format!(
            "\"{name}\" cannot name an attribute; use lower-case letters, digits and _, and no other column's name"
        ));
    }
    let listed = fields.each("values", |value| Ok(value.to_owned()));
    let is_flag = listed.is_empty();
    let values = if is_flag { vec!["false".to_owned(), "true".to_owned()] } else { listed };
    let find = |value: &str| position(value, values.iter().map(String::as_str), "value");
    let default = fields.required("default").and_then(|node| fields.parse_node(node, find));
    let default = default.unwrap_or(0);
    let typical = match fields.each("typical", |text| whole(text, &(0..=1_000_000))) {
        none if none.is_empty() => (0..values.len()).map(|at| u32::from(at == default)).collect(),
        weights => weights,
    };
    if typical.len() != values.len() || typical.iter().all(|weight| *weight == 0) {
        fields.fault("`typical` needs one weight for each value, not all of them zero");
    }
    Attribute { name: name.to_owned(), values, is_flag, default, typical, first_bit }
}

/// A table's `when = { attribute = value or [values] }`.
pub(super) fn condition(fields: &Fields, attributes: &[Attribute]) -> Condition {
    let entries = fields.node("when").and_then(|node| fields.problems.keep(node.entries()));
    let excluded = entries.into_iter().flatten().map(|(name, allowed)| {
        let known = position(name, attributes.iter().map(|a| a.name.as_str()), "attribute");
        let at = fields.problems.keep(known.map_err(|message| allowed.place.problem(message)));
        at.map_or(0, |at| excluded_values(&attributes[at], allowed, fields))
    });
    Condition { excluded: excluded.fold(0, |all, bits| all | bits) }
}

fn excluded_values(attribute: &Attribute, allowed: &Node, fields: &Fields) -> Attributes {
    let names = attribute.values.iter().map(String::as_str);
    let find = |value: &str| position(value, names.clone(), &attribute.name);
    let allowed: Vec<usize> =
        allowed.items().iter().filter_map(|item| fields.parse_node(item, find)).collect();
    let others = (0..attribute.values.len()).filter(|value| !allowed.contains(value));
    others.map(|value| attribute.bit(value)).sum()
}
