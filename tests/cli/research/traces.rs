//! `lotcut plot`.

use crate::sandbox::Sandbox;

#[test]
fn a_trace_is_drawn_even_if_it_was_cut_short() {
    let sandbox = Sandbox::new();
    sandbox.run("generate lot-sizing --products 10 --utilisation 0.8 --output plant.json", 0);
    sandbox.json("solve plant.json --node-limit 30 --trace a.jsonl", 0);
    let trace = sandbox.read("a.jsonl");
    sandbox.write("a.jsonl", format!("{trace}{{\"seconds\":"));
    sandbox.run("plot a.jsonl --output a.html", 0);
    let (page, nodes) = (sandbox.read("a.html"), trace.matches("\"event\":\"node\"").count());
    assert!(nodes > 0 && page.contains(&format!("of the {nodes} nodes")) && page.contains("<td>subtour</td>"));
    assert!(page.matches("<svg").count() == 2 && !page.contains("NaN"));
}

#[test]
fn another_file_is_refused_with_its_line() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jsonl", "{\"event\":\"restart\"}\nplan\n");
    assert!(sandbox.run("plot a.jsonl --output a.html", 2).contains("a.jsonl: line 2"));
}
