//! The general built-in plug-ins, compiled outside the library: so they use nothing that a user's plug-in lacks.

use lotcut::plugin::{self, self as model};

#[allow(dead_code, unused_imports, reason = "all of them must compile here, and one is run")]
#[path = "../../src/tree/builtin/mod.rs"]
mod builtin;

#[test]
fn a_copy_of_a_built_in_separator_works_as_a_plug_in() {
    let plant = crate::bundled("shortcut-10-tight-never");
    let solution = lotcut::Solver::new(&plant, crate::settings(&[])).lp_separator(builtin::Gomory).solve().unwrap();
    assert_eq!(solution.status, lotcut::Status::Optimal);
    assert!(solution.statistics.plugins.iter().any(|own| own.name == "gomory" && own.calls > 0));
}
