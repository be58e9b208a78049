//! TSPLIB's asymmetric instances: a product for each city, and a last one, `home`, for the way back to the first.

use super::numbered;
use super::numbers::{count, fault, number};
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};
use crate::plant::{InputError, Repeats};

const MATRIX: &str = "EDGE_WEIGHT_SECTION";

pub(super) fn read(text: &str) -> Result<Instance, InputError> {
    let (cities, distances) = distances(text)?;
    let names: Vec<_> = (0..cities).map(|city| numbered('C', city)).chain(["home".to_owned()]).collect();
    let distance = |from: usize, to: usize| {
        (from < cities && to > 0 && from != to % cities).then(|| distances[from * cities + to % cities])
    };
    let product = |name| Product { demand: Some(1.0.into()), ..Product::new(name) };
    let mut instance = Instance::new(Periods::Count(1), names.iter().map(product).collect());
    instance.lines.push(Line {
        initial_setup: Some(names[0].clone()),
        repeats: Some(Repeats::Never),
        setup_cost: Some((0..=cities).map(|from| (0..=cities).map(|to| distance(from, to)).collect()).collect()),
        ..Line::new("L1", names.len() as f64, names.iter().map(|name| LineProduct::new(name, 1.0)).collect())
    });
    Ok(instance)
}

/// The number of cities, and the distances row by row.
fn distances(text: &str) -> Result<(usize, Vec<f64>), InputError> {
    let mut lines = (1..).zip(text.lines());
    let mut cities = None;
    for (line, text) in lines.by_ref().take_while(|(_, text)| !text.trim_start().starts_with(MATRIX)) {
        let (key, value) = text.split_once(':').map_or(("", ""), |(key, value)| (key.trim(), value.trim()));
        match (key, value) {
            ("DIMENSION", _) => cities = Some(count(number(value, line)?, key, line)?),
            ("TYPE", "ATSP") | ("EDGE_WEIGHT_TYPE", "EXPLICIT") | ("EDGE_WEIGHT_FORMAT", "FULL_MATRIX") => {}
            ("TYPE" | "EDGE_WEIGHT_TYPE" | "EDGE_WEIGHT_FORMAT", _) => {
                return Err(fault(
                    line,
                    format_args!("{key} is {value:.40}; only an EXPLICIT FULL_MATRIX ATSP is read"),
                ));
            }
            _ => {}
        }
    }
    let cities = cities
        .filter(|&cities| cities > 1)
        .ok_or_else(|| InputError::new("DIMENSION", "must be given, and be 2 or more"))?;
    let words = lines.flat_map(|(line, text)| text.split_whitespace().map(move |word| (word, line)));
    let distances = words.take_while(|&(word, _)| word != "EOF").map(|(word, line)| number(word, line));
    let distances = distances.collect::<Result<Vec<_>, _>>()?;
    if distances.len() as u64 != (cities as u64).pow(2) {
        let found = distances.len();
        return Err(InputError::new(
            MATRIX,
            format_args!("has {found} distances, but DIMENSION calls for {cities} by {cities}"),
        ));
    }
    Ok((cities, distances))
}
