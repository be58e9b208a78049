//! Reads setups from rules and from labelled matrices. A matrix's cell is just the rule for its pair.
//!
//! Of the rules that cover a setup the most specific wins: each end counts most as a product, less as a family and
//! least as `*`, and between equals a rule for one line beats a rule for all.

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::super::grid::{Sheet, plain};
use super::super::headings::is_remark;
use super::super::layout::{At, Table};
use super::super::names::Names;
use super::read::Draft;
use super::{FORBIDDEN, MEASURES, MIN_LOT_AFTER, SetupSheets, name_of, records};
use crate::plant::limits::{MAX_MAGNITUDE, MAX_SETUPS};

/// The cells of so many of a table's forbidden setups are kept, for warnings.
const MOST_FORBIDDEN_PLACES: usize = 1000;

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
        let mut rules = vec![Rules::default(); sheets.matrices.len()];
        self.rule_rows(sheets, &owners, &mut rules);
        for (measure, rules) in rules.iter_mut().enumerate() {
            if let Some(&sheet) = self.sheets.get(sheets.matrices[measure]) {
                self.matrix_rows(sheets, sheet, measure, &owners, rules);
            }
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

    fn rule_rows(&mut self, sheets: &SetupSheets, owners: &Names, rules: &mut [Rules<'a>]) {
        let Some(&sheet) = self.sheets.get(sheets.rules) else { return };
        let measures: Vec<&str> = MEASURES[..rules.len()].iter().map(|(heading, _)| *heading).collect();
        let known = [&[sheets.owner.key, "to"], &measures[..]].concat();
        let is_list = Table::find(sheet, "from", &known).is_some_and(|table| {
            table.has("to")
                && table.rows().all(|row| {
                    self.reader.peek_number(table.at(row, "to")).is_none()
                        || self.is_end(sheets, &table.at(row, "to").text())
                })
        });
        if !is_list
            && self.find_matrix(sheets, sheet).is_some_and(|table| {
                table.others.iter().any(|&column| self.is_end(sheets, &table.heading(column).text()))
            })
        {
            let [time, cost, ..] = sheets.matrices else { return };
            self.reader.note(
                &sheet.name,
                format_args!("this matrix was read as times; name it {time:?} or {cost:?} to say which it is"),
            );
            return self.matrix_rows(sheets, sheet, 0, owners, &mut rules[0]);
        }
        let Some(table) = self.reader.table(sheet, "from", &known) else { return };
        if !measures.iter().any(|measure| table.has(measure)) {
            self.reader.found.add(&sheet.name, "has no column \"time\" or \"cost\"; add one");
        }
        let mut blank = Vec::new();
        for row in table.rows() {
            let owner = self.owner(sheets, table.at(row, sheets.owner.key), owners);
            let [from, to] = ["from", "to"].map(|end| self.end(sheets, table.at(row, end), end == "to"));
            let (Some(owner), Some(from), Some(to)) = (owner, from, to) else { continue };
            let is_filled = |measure: &str| !table.at(row, measure).is_empty();
            let forbids = measures.iter().any(|measure| table.at(row, measure).text().eq_ignore_ascii_case(FORBIDDEN));
            // A row that gives only a minimum lot leaves the time and the cost to other rules.
            let is_only_a_minimum = is_filled(MIN_LOT_AFTER) && !is_filled("time") && !is_filled("cost");
            for (&measure, rules) in measures.iter().zip(&mut *rules).filter(|(measure, _)| table.has(measure)) {
                let at = table.at(row, measure);
                if measure == MIN_LOT_AFTER && (forbids || at.is_empty())
                    || measure != MIN_LOT_AFTER && is_only_a_minimum
                {
                    continue;
                }
                blank.extend((at.is_empty() && !forbids).then_some(at));
                self.add_rule(rules, (owner, from, to), at);
            }
        }
        self.reader.note_all(
            &blank,
            "this is blank, so it counts as 0 and beats any more general rule; write the number that is meant",
        );
    }

    /// Whether a name can be an end of a rule.
    fn is_end(&self, sheets: &SetupSheets, name: &str) -> bool {
        let lists = if sheets.between_materials { [&self.materials; 2] } else { [&self.products, &self.families] };
        name == "*" || lists.iter().any(|names| names.find(name).is_some())
    }

    /// A matrix has `from` in its corner, or anything else, or nothing.
    fn find_matrix(&self, sheets: &SetupSheets, sheet: &'a Sheet) -> Option<Table<'a>> {
        let is_end = |name: &str| self.is_end(sheets, name);
        let has_destinations =
            |table: &Table<'_>| table.others.iter().any(|&column| is_end(&table.heading(column).text()));
        let by_labels = || Table::find_by_labels(sheet, "from", &[sheets.owner.key], is_end).filter(has_destinations);
        let by_corner = || Table::find(sheet, "from", &[sheets.owner.key]);
        by_corner().filter(has_destinations).or_else(by_labels).or_else(by_corner)
    }

    fn matrix_rows(
        &mut self,
        sheets: &SetupSheets,
        sheet: &'a Sheet,
        measure: usize,
        owners: &Names,
        rules: &mut Rules<'a>,
    ) {
        let found = self.find_matrix(sheets, sheet);
        let Some(table) = self.reader.accept(sheet, "from", found) else { return };
        let corner = table.at(table.header, "from");
        if plain(&corner.text()).starts_with("to") && plain(&corner.text()).contains("from") {
            self.reader.note(corner, "the rows were read as \"from\" and the columns as \"to\"; transpose the matrix if it is the other way round");
        }
        if MEASURES[measure].0 == "time" {
            self.reader.read_unit(corner, "time", &table.others);
        }
        let is_destination = |column: &&usize| {
            !is_remark(&table.heading(**column).text()) || self.is_end(sheets, &table.heading(**column).text())
        };
        let columns: Vec<usize> = table.others.iter().filter(is_destination).copied().collect();
        let columns: Vec<_> =
            columns.into_iter().filter_map(|at| Some((at, self.end(sheets, table.heading(at), true)?))).collect();
        for row in table.rows() {
            let owner = self.owner(sheets, table.at(row, sheets.owner.key), owners);
            let Some((owner, from)) = owner.zip(self.end(sheets, table.at(row, "from"), false)) else { continue };
            for &(column, to) in &columns {
                let at = table.under(row, column);
                let is_blank = at.is_empty() || (from == to && at.text() == "-");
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
        let mut forbidden = Vec::new();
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
                if from != to && measure != MIN_LOT_AFTER {
                    let remedy = format!("give it, or {FORBIDDEN:?}, or add a rule from * to *");
                    self.reader.found.add(sheets.rules, format_args!("{} is missing; {remedy}", setup()));
                }
                return Some(0.0);
            };
            if let Some((_, (_, rival))) = covering.iter().find(|(rank, (other, _))| *rank == best && *other != value) {
                let cause = format!("this rule and {rival} are equally specific and differ on {}", setup());
                self.reader.found.add(at, cause + "; add a rule for that pair");
            }
            forbidden.extend(value.is_none().then_some((from, to, at)));
            value
        };
        let matrix = members.iter().map(|&from| members.iter().map(|&to| entry(from, to)).collect::<Value>()).collect();
        // A warning about these setups names the rule that forbids one, or else the first rule.
        let path = format!("{}[{}].setup_time", sheets.owner.list, owner.0);
        let position = |member| members.iter().position(|&other| other == member).unwrap_or(0);
        for (from, to, at) in forbidden.into_iter().take(MOST_FORBIDDEN_PLACES).filter(|_| sheets.part.is_none()) {
            self.places.entry(format!("{path}[{}][{}]", position(from), position(to))).or_insert(at);
        }
        if let Some(&(_, first)) =
            rules.values().min_by_key(|(_, at)| (at.row, at.column)).filter(|_| sheets.part.is_none())
        {
            self.places.entry(path).or_insert(first);
        }
        matrix
    }
}
