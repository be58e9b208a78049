//! James and Almada-Lobo's instances, in OPL's data syntax: `name = [[1 2], [3 4]];`.

use rustc_hash::FxHashMap;

use super::numbered;
use super::numbers::{count, fault, number};
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};
use crate::plant::{InputError, Repeats};

pub(super) fn read(text: &str) -> Result<Instance, InputError> {
    let fields = Fields::new(text)?;
    let products = fields.size("NProducts")?;
    let periods = fields.size("NPeriods")?;
    let machines = fields.size("NMachines")?;
    let holding = fields.array("h", &[products])?;
    let demand = fields.array("d", &[products, periods])?;
    let unit_time = fields.array("p", &[machines, products])?;
    let able = fields.array("mp", &[machines, products])?;
    let capacity = fields.array("Cap", &[machines, periods])?;
    let tables = [machines, products, products];
    let setup_time = fields.array("stimes", &tables)?;
    let setup_cost = fields.array("scosts", &tables)?;

    let product = |(at, demand): (usize, &[f64])| Product {
        demand: Some(demand.to_vec().into()),
        holding_cost: Some(holding[at].into()),
        ..Product::new(numbered('P', at))
    };
    let mut instance =
        Instance::new(Periods::Count(periods), demand.chunks(periods).enumerate().map(product).collect());
    for (machine, capacity) in capacity.chunks(periods).enumerate() {
        let first = machine * products;
        let made = || (0..products).filter(|at| able[first + at] != 0.0);
        let square = |all: &[f64]| {
            made().map(|from| made().map(|to| Some(all[(first + from) * products + to])).collect()).collect()
        };
        let items = made().map(|at| LineProduct::new(numbered('P', at), unit_time[first + at])).collect();
        instance.lines.push(Line {
            repeats: Some(Repeats::Return),
            setup_time: Some(square(&setup_time)),
            setup_cost: Some(square(&setup_cost)),
            ..Line::new(numbered('L', machine), capacity.to_vec(), items)
        });
    }
    Ok(instance)
}

/// Each field's line and the text of its value.
struct Fields<'a>(FxHashMap<&'a str, (usize, &'a str)>);

impl<'a> Fields<'a> {
    fn new(text: &'a str) -> Result<Self, InputError> {
        let mut fields = FxHashMap::default();
        let mut line = 1;
        for statement in text.split(';') {
            let body = statement.trim_start();
            let start = line + statement[..statement.len() - body.len()].matches('\n').count();
            line += statement.matches('\n').count();
            if body.is_empty() {
                continue;
            }
            let (name, value) = body.split_once('=').ok_or_else(|| fault(start, "expected `name = value;`"))?;
            if fields.insert(name.trim(), (start, value)).is_some() {
                return Err(fault(start, format_args!("{:.40} is given twice", name.trim())));
            }
        }
        Ok(Self(fields))
    }

    fn size(&self, name: &str) -> Result<usize, InputError> {
        count(self.array(name, &[])?[0], name, self.0[name].0)
    }

    /// The numbers of nested lists, in order, where every list has the length that `shape` gives for its depth.
    fn array(&self, name: &str, shape: &[usize]) -> Result<Vec<f64>, InputError> {
        let &(line, text) = self.0.get(name).ok_or_else(|| InputError::new(name, "is missing"))?;
        let misshapen =
            || fault(line, format_args!("{name} should have the shape {shape:?}, by the file's own counts"));
        // The entries so far of each open list, under one for the field itself.
        let mut open = vec![0];
        let mut numbers = Vec::new();
        for word in text.replace('[', " [ ").replace(']', " ] ").replace(',', " ").split_whitespace() {
            let depth = open.len() - 1;
            match word {
                "[" if depth < shape.len() => {
                    open.push(0);
                    continue;
                }
                "]" if depth > 0 && open[depth] == shape[depth - 1] => open.truncate(depth),
                _ if depth == shape.len() && word != "[" && word != "]" => numbers.push(number(word, line)?),
                _ => return Err(misshapen()),
            }
            *open.last_mut().ok_or_else(misshapen)? += 1;
        }
        if open == [1] { Ok(numbers) } else { Err(misshapen()) }
    }
}
