//! `lotcut plot`.

use crate::workspace::Workspace;

#[test]
fn a_trace_is_drawn_even_if_it_was_cut_short() {
    let workspace = Workspace::new();
    workspace.run("generate lot-sizing --products 10 --utilisation 0.8 --output plant.json", 0);
    workspace.json("solve plant.json --node-limit 30 --trace a.jsonl", 0);
    let trace = workspace.read("a.jsonl");
    workspace.write("a.jsonl", &format!("{trace}{{\"seconds\":"));
    workspace.run("plot a.jsonl --output a.html", 0);
    let (page, nodes) = (workspace.read("a.html"), trace.matches("\"event\":\"node\"").count());
    assert!(nodes > 0 && page.contains(&format!("of the {nodes} nodes")) && page.contains("<td>subtour</td>"));
    assert!(page.matches("<svg").count() == 2 && !page.contains("NaN"));
}

#[test]
fn another_file_is_refused_with_its_line() {
    let workspace = Workspace::new();
    workspace.write("a.jsonl", "{\"event\":\"restart\"}\nplan\n");
    assert!(workspace.run("plot a.jsonl --output a.html", 2).contains("a.jsonl: line 2"));
}
