//! Reads setups from rules and from labelled matrices. A matrix's cell is just the rule for its pair.
//!
//! Of the rules that cover a setup the most specific wins: each end counts most as a product, less as a family and
//! least as `*`, and between equals a rule for one line beats a rule for all.

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::super::grid::plain;
use super::super::reader::{At, Names};
use super::read::Draft;
use super::{FORBIDDEN, MEASURES, SetupSheets, name_of, records};
use crate::plant::limits::{MAX_MAGNITUDE, MAX_SETUPS};

/// One end of a rule.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum End {
    Any,
    Family(usize),
    /// A product, or a material.
    One(usize),
    /// As a destination: whatever the origin is.
    Same,
}

/// `same` singles out a product's refill, so it beats all but the rule that names that product at both ends.
fn specificity(from: End, to: End) -> u8 {
    let weight = |end| match end {
        End::Any | End::Same => 0,
        End::Family(_) => 1,
        End::One(_) => 2,
    };
    if to == End::Same { 16 + 2 * weight(from) } else { 5 * (weight(from) + weight(to)) }
}

/// A time or cost, `None` if the setup is forbidden, and its cell.
type Entry<'a> = (Option<f64>, At<'a>);

/// The rules for one measure, by owner (`None` for all), origin and destination.
type Rules<'a> = FxHashMap<(Option<usize>, End, End), Entry<'a>>;

impl<'a> Draft<'a> {
    pub(super) fn setups(&mut self, sheets: &SetupSheets) {
        let owners = self.names_in(sheets.owner);
        let mut rules = [Rules::default(), Rules::default()];
        self.rule_rows(sheets, &owners, &mut rules);
        for (sheet, rules) in sheets.matrices.into_iter().zip(&mut rules) {
            self.matrix_rows(sheets, sheet, &owners, rules);
        }
        let mut cells = 0;
        for owner in 0..owners.list.len() {
            let record = &self.document[sheets.owner.list][owner];
            if sheets.part.is_some_and(|part| record[part].is_null()) {
                if let Some((_, (_, at))) = rules.iter().flatten().find(|(key, _)| key.0 == Some(owner)) {
                    self.reader
                        .found
                        .add(at, format_args!("{:?} has no tank; give it a tank_capacity", owners.list[owner]));
                }
                continue;
            }
            let members: Vec<usize> = match sheets.between_materials {
                true => (0..self.materials.list.len()).collect(),
                false => records(&record["products"])
                    .iter()
                    .filter_map(|made| self.products.exactly(name_of(made)))
                    .collect(),
            };
            cells += members.len() * members.len();
            if cells > MAX_SETUPS {
                return self.reader.found.add(sheets.rules, format_args!("is past the limit of {MAX_SETUPS} setups"));
            }
            for ((measure, key), rules) in MEASURES.into_iter().zip(&rules) {
                if rules.keys().any(|(only, ..)| only.is_none_or(|only| only == owner)) {
                    let matrix = self.matrix(sheets, (owner, &owners.list[owner]), &members, measure, rules);
                    let record = &mut self.document[sheets.owner.list][owner];
                    match sheets.part {
                        Some(part) => record[part][key] = matrix,
                        None => record[key] = matrix,
                    }
                }
            }
        }
    }

    fn rule_rows(&mut self, sheets: &SetupSheets, owners: &Names, rules: &mut [Rules<'a>; 2]) {
        let Some(&sheet) = self.sheets.get(sheets.rules) else { return };
        let Some(table) = self.reader.table(sheet, "from", &[sheets.owner.key, "to", "time", "cost"]) else { return };
        if !table.has("time") && !table.has("cost") {
            self.reader.found.add(&sheet.name, "has no column \"time\" or \"cost\"; add one");
        }
        for row in table.rows() {
            let owner = self.owner(sheets, table.at(row, sheets.owner.key), owners);
            let [from, to] = ["from", "to"].map(|end| self.end(sheets, table.at(row, end), end == "to"));
            let (Some(owner), Some(from), Some(to)) = (owner, from, to) else { continue };
            for ((measure, _), rules) in
                MEASURES.into_iter().zip(&mut *rules).filter(|((measure, _), _)| table.has(measure))
            {
                self.add_rule(rules, (owner, from, to), table.at(row, measure));
            }
        }
    }

    fn matrix_rows(&mut self, sheets: &SetupSheets, sheet: &str, owners: &Names, rules: &mut Rules<'a>) {
        let Some(&sheet) = self.sheets.get(sheet) else { return };
        let Some(table) = self.reader.open_table(sheet, "from", &[sheets.owner.key]) else { return };
        let columns = table.others.iter().filter_map(|&at| Some((at, self.end(sheets, table.heading(at), true)?)));
        let columns: Vec<_> = columns.collect();
        for row in table.rows() {
            let owner = self.owner(sheets, table.at(row, sheets.owner.key), owners);
            let Some((owner, from)) = owner.zip(self.end(sheets, table.at(row, "from"), false)) else { continue };
            for &(column, to) in &columns {
                let at = table.under(row, column);
                let is_blank = at.is_empty() || (from == to && at.cell().text() == "-");
                if !is_blank {
                    self.add_rule(rules, (owner, from, to), at);
                }
            }
        }
    }

    fn owner(&mut self, sheets: &SetupSheets, at: At<'a>, owners: &Names) -> Option<Option<usize>> {
        if at.is_empty() || (at.cell().text() == "*" && owners.exactly("*").is_none()) {
            return Some(None);
        }
        self.reader.reference(at, &format!("a {}", sheets.owner.key), owners).map(Some)
    }

    fn end(&mut self, sheets: &SetupSheets, at: At<'a>, is_destination: bool) -> Option<End> {
        let none = Names::default();
        let (kind, names, families) = match sheets.between_materials {
            true => ("a material", &self.materials, &none),
            false => ("a product or family", &self.products, &self.families),
        };
        let name = self.reader.required(at, kind)?;
        let exact = (names.exactly(&name), families.exactly(&name));
        match if exact == (None, None) { (names.find(&name), families.find(&name)) } else { exact } {
            (Some(_), Some(_)) => {
                self.reader.found.add(at, format_args!("{name:?} is a product and a family; rename one"))
            }
            (Some(one), None) => return Some(End::One(one)),
            (None, Some(family)) => {
                self.ruled_families.insert(family);
                return Some(End::Family(family));
            }
            _ if name == "*" => return Some(End::Any),
            _ if is_destination && plain(&name) == "same" => return Some(End::Same),
            _ => self.reader.found.add_unknown(at, kind, &name, names.list.iter().chain(&families.list)),
        }
        None
    }

    fn add_rule(&mut self, rules: &mut Rules<'a>, key: (Option<usize>, End, End), at: At<'a>) {
        let allowed = !at.cell().text().eq_ignore_ascii_case(FORBIDDEN);
        let mut value = allowed.then(|| self.reader.number(at).unwrap_or(0.0));
        if value.is_some_and(|value| !(0.0..=MAX_MAGNITUDE).contains(&value)) {
            self.reader.found.add(at, format_args!("is out of range; give 0 to 1e15, or {FORBIDDEN:?}"));
            value = Some(0.0);
        }
        if let Some((_, earlier)) = rules.insert(key, (value, at)).filter(|(earlier, _)| *earlier != value) {
            self.reader.found.add(at, format_args!("{earlier} gives the same setup another value; keep one"));
        }
    }

    fn matrix(
        &mut self,
        sheets: &SetupSheets,
        owner: (usize, &str),
        members: &[usize],
        measure: &str,
        rules: &Rules<'a>,
    ) -> Value {
        let names = if sheets.between_materials { &self.materials.list } else { &self.products.list };
        let ends = |member: usize| {
            let family =
                self.family_of.get(&member).filter(|_| !sheets.between_materials).map(|&family| End::Family(family));
            [End::One(member), End::Any].into_iter().chain(family)
        };
        let mut covering = Vec::new();
        let mut entry = |from: usize, to: usize| {
            covering.clear();
            for origin in ends(from) {
                for destination in ends(to).chain((from == to).then_some(End::Same)) {
                    for only in [Some(owner.0), None] {
                        let rank = (specificity(origin, destination), only.is_some());
                        covering.extend(rules.get(&(only, origin, destination)).map(|&entry| (rank, entry)));
                    }
                }
            }
            let setup = || format!("the {measure} from {:?} to {:?} on {:?}", names[from], names[to], owner.1);
            let Some(&(best, (value, at))) = covering.iter().max_by_key(|(rank, _)| *rank) else {
                if from != to {
                    let remedy = format!("give it, or {FORBIDDEN:?}, or add a rule from * to *");
                    self.reader.found.add(sheets.rules, format_args!("{} is missing; {remedy}", setup()));
                }
                return Some(0.0);
            };
            if let Some((_, (_, rival))) = covering.iter().find(|(rank, (other, _))| *rank == best && *other != value) {
                let cause = format!("this rule and {rival} are equally specific and differ on {}", setup());
                self.reader.found.add(at, cause + "; add a rule for that pair");
            }
            value
        };
        members.iter().map(|&from| members.iter().map(|&to| entry(from, to)).collect::<Value>()).collect()
    }
}
