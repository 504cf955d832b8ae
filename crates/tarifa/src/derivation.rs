//! A rate's derivation, as a tree and as JSON.

use serde_json::{Value, json};
use tariff_rules::{Basis, Day, Step};

/// A derivation drawn with branches, each line behind `margin`.
pub fn tree(steps: &[Step], margin: &str) -> String {
    let (mut text, mut open) = (String::new(), Vec::<bool>::new());
    for (at, step) in steps.iter().enumerate() {
        let next_not_deeper = steps[at + 1..].iter().find(|later| later.depth <= step.depth);
        open.truncate(step.depth.saturating_sub(1));
        let trunk: String = open.iter().map(|open| if *open { "│  " } else { "   " }).collect();
        let (branch, below) = match next_not_deeper.is_some_and(|later| later.depth == step.depth) {
            _ if step.depth == 0 => ("", ""),
            true => ("├─ ", "│  "),
            false => ("└─ ", "   "),
        };
        open.push(branch == "├─ ");
        let stem = if steps.get(at + 1).is_some_and(|next| next.depth > step.depth) {
            "│ "
        } else {
            "  "
        };
        text += &format!(
            "{margin}{trunk}{branch}{}\n{margin}{trunk}{below}{stem}{}\n",
            headline(step, steps[0].from),
            basis(step)
        );
    }
    text
}

fn headline(step: &Step, day: Day) -> String {
    let when = if step.from == day { String::new() } else { format!(", from {}", step.from) };
    let amount = format!("{} {}", step.value.amount.round_dp(12), step.unit);
    format!("{} = {} ({}{when})", step.name, amount.trim_end(), step.value.grade)
}

/// What a step rests on, in words.
pub fn basis(step: &Step) -> String {
    match &step.basis {
        Basis::Given { source, place, overrides } => {
            let instead =
                overrides.as_ref().map(|clause| format!(", in place of the formula of {clause}"));
            format!("source: {source} ({place}){}", instead.unwrap_or_default())
        }
        Basis::Formula { text, clause, places } => {
            let rounded = places.map(|places| format!(", to {places} decimals"));
            format!("clause {clause}: {text}{}", rounded.unwrap_or_default())
        }
        _ => "as above".to_owned(),
    }
}

pub fn step_json(step: &Step) -> Value {
    let mut object = json!({
        "depth": step.depth, "rate": step.name, "from": step.from,
        "value": step.value.amount.to_string(), "unit": step.unit, "grade": step.value.grade,
    });
    let more = match &step.basis {
        Basis::Given { source, place, .. } => {
            [("source", source.clone()), ("place", place.to_string())]
        }
        Basis::Formula { text, clause, .. } => {
            [("formula", text.clone()), ("clause", clause.clone())]
        }
        _ => return object,
    };
    more.into_iter().for_each(|(key, text)| object[key] = text.into());
    object
}
