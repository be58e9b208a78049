//! A formulation as an MPS file, for other solvers.

use std::fmt::Write;
use std::sync::Arc;

use lotcut_lp::mps::{self, Layout};
use rustc_hash::FxHashMap;

use super::{Settings, Unsupported};
use crate::cuts::{Batches, Intervals, Subtours};
use crate::formulation::{Budget, Needs};
use crate::papers::{Method, PaperModel, refuse_marked_setups};
use crate::plant::Plant;
use crate::tree::{Clock, Constraint, Formulation, Kind, Options, Plugins, Search, built_in_heuristics};

/// With these and the heuristics off, the root knows no plan and drops none, so its cuts hold for the whole model.
const REDUCTIONS: [&str; 4] = ["substitution", "presolve", "restarts", "reduced-cost-fixing"];

/// A plant's model as the text of a free MPS file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The file. Its opening comments hold the caveats, and what the positions in its names stand for.
    pub text: String,
    /// Each way in which the file's optimum may differ from the plant's.
    pub caveats: Vec<String>,
}

impl Export {
    /// The formulation that `settings` chooses, with or without the cuts that bind at its root.
    ///
    /// # Errors
    /// A rule of the plant that the formulation cannot model, or a method other than the tree.
    pub fn new(plant: &Plant, settings: &Settings, root_cuts: bool) -> Result<Self, Unsupported> {
        super::check_plant(plant)?;
        let approach = &settings.approach;
        if approach.method() != Method::Tree {
            return Err(approach.refusal("a file holds a formulation, and no method"));
        }
        // Listing the controls refuses one that names nothing.
        super::Solver::new(plant, settings.clone()).controls()?;
        // Writing a file has no time limit.
        let budget = Budget::new(&Clock::start(None, Arc::default()), settings.memory_limit);
        let paper_model = approach
            .check()
            .and_then(|()| approach.state(plant, &settings.controls, &budget))
            .map_err(|cause| approach.refusal(cause))?;
        let mut caveats = Vec::from_iter(
            paper_model
                .restriction
                .iter()
                .map(|cause| format!("this model is a restriction, so its optimum may be too high: {cause}")),
        );
        if paper_model.lazy.is_some() {
            let complete = if plant.furnaces.is_empty() { "flow" } else { "loads" };
            let pooled = if plant.furnaces.is_empty() { "" } else { " and pools each material's loads" };
            let remedy = if plant.lines.is_empty() == plant.furnaces.is_empty() || refuse_marked_setups(plant).is_err()
            {
                String::new()
            } else {
                format!("; the formulation {complete} is complete")
            };
            caveats.push(format!(
                "this model lacks its lazy subtour rows{pooled}, so its optimum is only a lower bound{remedy}"
            ));
        }
        let cuts = if root_cuts { cuts_at_root(&paper_model, settings)? } else { Vec::new() };
        let model = paper_model.model();
        let rows = model.rows.iter().map(|row| &row.constraint).chain(cuts.iter().map(|cut| &cut.1));
        let cut_names = cuts.iter().enumerate().map(|(number, (family, _))| format!("cut_{family}({number})"));
        let file = mps::Model {
            name: plant.name.replace(char::is_whitespace, "_"),
            problem: model.relaxation(rows),
            maximize: false,
            integer: model.columns.iter().map(|column| column.kind == Kind::Integer).collect(),
            row_names: distinct(model.rows.iter().map(|row| row.name.to_string()).chain(cut_names)),
            col_names: distinct(model.columns.iter().map(|column| column.name.to_string())),
        };
        let body = mps::format(&file, Layout::Free).map_err(|error| approach.refusal(error))?;
        let mut text =
            format!("* Formulation {}, written by lotcut {}\n", approach.formulation(), env!("CARGO_PKG_VERSION"));
        caveats.iter().chain(&legend(plant)).for_each(|line| _ = writeln!(text, "* {line}"));
        Ok(Self { text: text + &body, caveats })
    }
}

fn cuts_at_root(paper_model: &PaperModel, settings: &Settings) -> Result<Vec<(String, Constraint)>, Unsupported> {
    let mut options = Options { nodes: 1, threads: 1, ..settings.options(Arc::default()) };
    for name in built_in_heuristics().into_iter().chain(REDUCTIONS.map(str::to_owned)) {
        options.controls.set(&name, "off").map_err(|error| Unsupported(error.to_string()))?;
    }
    let Some(walks) = &paper_model.lazy else {
        return Ok(Search::new(paper_model, Plugins::default(), &options).with_root_cuts().run(&mut []).root_cuts);
    };
    let mut plugins = Plugins::default();
    plugins.add_lazy(Subtours::default());
    plugins.add_separator(Intervals::default());
    plugins.add_separator(Batches);
    Ok(Search::new(walks.as_ref(), plugins, &options).with_root_cuts().run(&mut []).root_cuts)
}

/// Numbers the second and later uses of a name.
fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut uses = FxHashMap::<String, usize>::default();
    let number = |name: String| match *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
        1 => name,
        count => format!("{name}_{count}"),
    };
    names.map(number).collect()
}

fn legend(plant: &Plant) -> Vec<String> {
    let mut legend =
        Vec::from_iter(plant.periods.iter().enumerate().map(|(at, name)| format!("period {at}: {name:?}")));
    for (at, (product, needs)) in plant.products.iter().zip(Needs::all(plant)).enumerate() {
        legend.push(format!("product {at}: {:?}, counted in units of {}", product.name, needs.unit));
    }
    legend.extend(plant.materials.iter().enumerate().map(|(at, name)| format!("material {at}: {name:?}")));
    let lines = plant.lines.iter().map(|line| (&line.name, Vec::from_iter(line.items.iter().map(|item| item.product))));
    let furnaces = plant
        .furnaces
        .iter()
        .map(|furnace| (&furnace.name, furnace.castings.iter().map(|casting| casting.product).collect()));
    for (machine, (name, products)) in lines.chain(furnaces).enumerate() {
        legend.push(format!("machine {machine}: {name:?}"));
        legend.extend(
            products.iter().enumerate().map(|(item, &id)| format!("  item {item}: {:?}", plant.products[id].name)),
        );
    }
    legend
}
