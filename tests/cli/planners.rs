//! Sheets as planners keep them. Each must give the clean plant, or a note or a refusal that names the cell.

use lotcut::{Instance, Plant};

use crate::sandbox::{Sandbox, assert_says};

/// The bundled paint works, to be changed a table at a time.
struct Paints {
    sandbox: Sandbox,
    clean: Plant,
}

impl Paints {
    fn new() -> Self {
        let sandbox = Sandbox::new();
        sandbox.copy("instances/paints", "paints");
        sandbox.copy("tests/fixtures/planners", "");
        Self { clean: Plant::load(sandbox.path("paints")).unwrap(), sandbox }
    }

    fn edit(self, table: &str, old: &str, new: &str) -> Self {
        self.sandbox.edit(&format!("paints/{table}.csv"), old, new);
        self
    }

    fn write(self, table: &str, text: &str) -> Self {
        self.sandbox.write(&format!("paints/{table}.csv"), text);
        self
    }

    fn remove(self, table: &str) -> Self {
        std::fs::remove_file(self.sandbox.path(&format!("paints/{table}.csv"))).unwrap();
        self
    }

    /// Puts a column into a table, after its first `position` columns.
    fn insert(self, table: &str, position: usize, cells: &str) -> Self {
        let text = self.sandbox.read(&format!("paints/{table}.csv"));
        let rows = text.lines().zip(cells.split(',')).map(|(row, cell)| {
            let mut row: Vec<&str> = row.split(',').collect();
            row.insert(position, cell);
            row.join(",") + "\n"
        });
        let text: String = rows.collect();
        self.write(table, &text)
    }

    /// The clean demand as two orders for each product and period.
    fn orders(&self, due: impl Fn(usize, usize) -> String) -> String {
        let mut text = "Customer,SKU,Due date,Qty\n".to_owned();
        for product in &self.clean.products {
            for (period, demand) in product.demand.iter().enumerate() {
                (0..2).for_each(|half| {
                    text += &format!("Acme,{},{},{}\n", product.name, due(period, half), demand / 2.0)
                });
            }
        }
        text
    }

    fn read(&self, file: &str) -> (Plant, String) {
        let (instance, notes) =
            Instance::load_with_notes(self.sandbox.path(file)).unwrap_or_else(|error| panic!("{error}"));
        (instance.resolve().unwrap(), notes.join("\n"))
    }

    #[track_caller]
    fn is_clean(&self, notes: &[&str]) {
        let (plant, said) = self.read("paints");
        assert_eq!(plant, self.clean, "{said}");
        assert_says(&said, notes);
        assert!(!notes.is_empty() || said.is_empty(), "{said}");
    }

    #[track_caller]
    fn notes(&self, parts: &[&str]) {
        assert_says(&self.read("paints").1, parts);
    }

    #[track_caller]
    fn is_refused(&self, parts: &[&str]) {
        assert_says(&self.sandbox.run("check paints", 2), parts);
    }
}

#[test]
fn a_total_among_the_periods_is_skipped_whatever_it_is_called() {
    for heading in ["Grand Total", "Gesamtergebnis", "Jumlah", "Q1"] {
        for position in [1, 5] {
            Paints::new()
                .insert("demand", position, &format!("{heading},470,130,120,190,160,180"))
                .is_clean(&["demand.csv!", "is a total"]);
        }
    }
    Paints::new().insert("demand", 3, "Jan,220,40,70,110,90,70").is_clean(&["demand.csv!D1: \"Jan\" is a total"]);
    Paints::new()
        .insert("demand", 5, "W5,470,130,120,190,160,180")
        .notes(&["demand.csv!F1: \"W5\" is the sum of the other periods"]);
}

#[test]
fn a_stock_or_a_description_among_the_periods_is_skipped() {
    Paints::new().insert("demand", 1, "On hand,5,5,5,5,5,5").is_clean(&["demand.csv!B1", "looks like a stock"]);
    Paints::new().insert("demand", 1, "Varasto,20,0,0,10,0,0").is_clean(&["looks like a stock"]);
    Paints::new().insert("demand", 1, "Colour,a,b,c,d,e,f").is_clean(&["holds text"]);
    Paints::new().insert("demand", 1, "SKU description,a,b,c,d,e,f").is_clean(&[]);
    Paints::new()
        .insert("demand", 5, "Later,1,2,3,4,5,6")
        .notes(&["demand.csv!F1: \"Later\" is unlike the other periods"]);
}

#[test]
fn periods_out_of_order_are_noted_but_a_new_year_is_not() {
    for sorted in ["W10,W11,W8,W9", "W1,W2,W51,W52", "Apr,Feb,Jan,Mar", "2026-02-02,2026-01-05,2026-01-12,2026-01-19"] {
        Paints::new().edit("demand", "W1,W2,W3,W4", sorted).notes(&["demand.csv!", "out of order"]);
    }
    for right in ["W51,W52,W1,W2", "Nov,Dec,Jan,Feb", "2025-W52,2026-W01,2026-W02,2026-W03"] {
        assert_eq!(Paints::new().edit("demand", "W1,W2,W3,W4", right).read("paints").1, "");
    }
}

#[test]
fn a_row_of_totals_is_skipped() {
    let with_row = |label: &str| {
        Paints::new().edit("demand", "Roof,30,40,60,50", &format!("Roof,30,40,60,50\n{label},310,290,370,280"))
    };
    with_row("Total").is_clean(&[]);
    with_row("Jumlah").is_clean(&["demand.csv!A8"]);
    with_row("").is_clean(&["demand.csv!A8"]);
    with_row("Total")
        .edit("products", "Roof,dark,2,30,0", "Roof,dark,2,30,0\nTotal,,12,180,30")
        .is_clean(&["products.csv!A8"]);
}

#[test]
fn demand_may_have_a_row_for_each_period_and_anything_in_its_corner() {
    let rows = "Primer,Ceiling,Satin,Barn,Marine,Roof\nW1,120,40,30,50,40,30\nW2,100,0,40,60,50,40\nW3,140,60,0,40,70,60\nW4,110,30,50,40,0,50\n";
    for corner in ["period", "Week", "", "Row Labels"] {
        Paints::new().write("demand", &format!("{corner},{rows}")).is_clean(&[]);
    }
    for corner in ["SKU", "", "Row Labels"] {
        Paints::new().edit("demand", "product,", &format!("{corner},")).is_clean(&[]);
    }
}

#[test]
fn orders_add_up_by_period_or_by_due_date() {
    let paints = Paints::new().remove("demand");
    let by_period = paints.orders(|period, _| format!("W{}", period + 1));
    let by_date = paints.orders(|period, half| format!("{}/03/2026", 2 + 7 * period + 6 * half));
    let mut paints = paints.write("orders", &by_period);
    paints.is_clean(&["orders.csv!A1: \"Customer\" is no column"]);
    paints.clean.periods = ["02", "09", "16", "23"].map(|day| format!("2026-03-{day}")).to_vec();
    let paints = paints.write("orders", &(by_date + "Acme,Roof,30/03/2026,7\n"));
    paints.is_refused(&["the periods are not given"]);
    let paints = paints.write("periods", "week\n2026-03-02\n2026-03-09\n2026-03-16\n2026-03-23\n");
    paints.is_clean(&["orders.csv!C50: this order is due after the last period"]);
    paints
        .write("orders", "SKU,date,qty\nRoof,03/04/2026,7\n")
        .is_refused(&["orders.csv!B2", "may mean 2026-04-03 or 2026-03-04"]);
}

#[test]
fn units_in_headings_are_converted_or_refused() {
    let in_hours = || Paints::new().edit("lines", "capacity", "Capacity (h)");
    in_hours().edit("setups", "time", "time [h]").is_clean(&[]);
    let in_minutes =
        "from,to,time (min),cost\n*,*,60,40\n*,same,0,0\ndark,light,240,180\nRoof,Primer,forbidden,forbidden\n";
    in_hours().write("setups", in_minutes).is_clean(&["setups.csv!C1: this was converted from minutes to hours"]);
    Paints::new()
        .write("setups", in_minutes)
        .notes(&["setups.csv!C1: this is in minutes, so the capacity was read as minutes too"]);
    in_hours().edit("setups", "time", "time (days)").is_refused(&["setups.csv!C1: this is in days"]);
    Paints::new().edit("products", "holding_cost", "holding cost (% a year)").is_refused(&["products.csv!C1"]);
}

#[test]
fn a_rate_stands_for_the_time_of_a_unit() {
    let rates = |heading| {
        Paints::new().edit("line_products", "unit_time", heading).edit("line_products", "0.12", "8").edit(
            "line_products",
            "0.1",
            "10",
        )
    };
    for heading in ["rate", "Units per hour", "rate (units/h)"] {
        let items = &rates(heading).read("paints").0.lines[0].items;
        assert_eq!((items[0].unit_time, items[2].unit_time), (0.1, 0.125));
    }
    rates("rate")
        .edit("line_products", "Roof,10", "Roof,0")
        .is_refused(&["line_products.csv!C7: a rate must be above 0"]);
}

#[test]
fn sheets_and_columns_of_ones_own_are_skipped_and_misspelt_ones_refused() {
    Paints::new().write("plan", "my own plan\n").is_clean(&["\"plan.csv\" is no table"]);
    Paints::new().insert("products", 1, "Price,1,2,3,4,5,6").is_clean(&["products.csv!B1: \"Price\" is no column"]);
    let paints = Paints::new();
    let rules = paints.sandbox.read("paints/setups.csv");
    paints.remove("setups").write("changeovers", &rules).is_clean(&[]);
    Paints::new().remove("setups").write("setpus", &rules).is_refused(&["did you mean \"Setups\"?"]);
}

#[test]
fn a_matrix_may_have_anything_in_its_corner() {
    for corner in ["from", "", "From \\ To", "hours"] {
        let paints = Paints::new()
            .edit("setups", "time,", "# time,")
            .write("setup_time", &format!("{corner},light,dark\nlight,1,1\ndark,4,1\n"));
        let setups = &paints.read("paints").0.lines[0].setups;
        assert_eq!([setups.get(3, 0), setups.get(0, 3)].map(|setup| setup.unwrap().time), [4.0, 1.0], "{corner}");
    }
}

#[test]
fn rules_that_a_plan_would_keep_only_to_the_letter_are_noted() {
    Paints::new().edit("setups", "4,180", "4,").notes(&["setups.csv!D4: this is blank"]);
    Paints::new().edit("products", "Barn,dark", "Barn,").notes(&["products.csv!B5: \"Barn\" has no family"]);
    Paints::new().edit("setups", "cost", "# cost").notes(&["setups.csv!C2: no setup on \"Mixer\" costs anything"]);
    Paints::new().edit("line_products", "min_lot", "# min_lot").notes(&["setups.csv!C5", "a run of nothing"]);
    Paints::new()
        .write("by_period", "field,name,W1,W2,W3,W4\ncapacity,Mixer,,0,,\n")
        .notes(&["by_period.csv!D2: \"Mixer\" is shut in period W2"]);
}

#[test]
fn workbooks_of_each_kind_give_the_clean_plant() {
    let paints = Paints::new();
    for file in ["merged_family.xlsx", "error_spill.xlsx", "plain.ods"] {
        assert_eq!(paints.read(file), (paints.clean.clone(), String::new()), "{file}");
    }
    assert_eq!(paints.read("order_due_dates.xlsx").0.products, paints.clean.products);
    assert_says(&paints.read("hidden_past_week.xlsx").1, &["Demand!B1: the column \"W0\" is hidden"]);
    // Both of these have merged families, a hidden row and a hidden column.
    for file in ["merged-hidden.xls", "merged-hidden.ods"] {
        let (plant, notes) = paints.read(file);
        assert_eq!(plant, paints.clean, "{file}");
        assert_says(&notes, &["Demand!A3: this row is hidden", "Demand!C1: the column \"W2\" is hidden"]);
    }
}

#[test]
fn check_without_a_plan_says_what_was_understood() {
    let said = Paints::new().edit("setups", "4,180", "4,").sandbox.run("check paints", 0);
    assert_says(
        &said,
        &["6 products, 2 families, 1 line, 4 periods", "W1, W2, W3, W4", "Mixer  131.2 of 160 (82%)", "setups.csv!D4"],
    );
}

#[test]
fn a_plan_with_a_stray_row_is_not_taken_as_fact() {
    let sandbox = Paints::new().sandbox;
    assert_says(
        &sandbox.run("roll plant.xlsx typo.xlsx --output next.xlsx", 2),
        &["Schedule!C5: \"Wk1\" is not a period"],
    );
    assert_says(&sandbox.run("solve plant.xlsx --start typo.xlsx --freeze 1", 2), &["Schedule!C5"]);
    assert_says(
        &sandbox.run("roll plant.xlsx wk2plan.xlsx --append W5 --output next.xlsx", 2),
        &["does not have \"W1\""],
    );
    assert_says(&sandbox.notes("solve plant.xlsx --start typo.xlsx", 0), &["Schedule!C5", "was dropped"]);
}

#[test]
fn roll_keeps_families_rules_and_remarks() {
    let paints = Paints::new()
        .write("my_notes", "call Fenwick\n")
        .write("by_period", "field,name,W1,W2,W3,W4\ncapacity,Mixer,,,,38\n");
    let sandbox = &paints.insert("demand", 5, "Total,470,130,120,190,160,180").sandbox;
    sandbox.run("solve paints --plan plan.xlsx", 0);
    for output in ["next.xlsx", "next.json"] {
        assert!(!sandbox.notes(&format!("roll paints plan.xlsx --append W5 --output {output}"), 0).contains("afresh"));
    }
    assert_eq!(Plant::load(sandbox.path("next.xlsx")), Plant::load(sandbox.path("next.json")));
    sandbox.run("convert next.xlsx --output next", 0);
    assert_says(&sandbox.read("next/setups.csv"), &["dark,light,4,180,a full wash"]);
    assert_says(&sandbox.read("next/products.csv"), &["Barn,dark"]);
    assert_says(&sandbox.read("next/demand.csv"), &["product,W2,W3,W4,W5\n"]);
    assert_says(&sandbox.read("next/by_period.csv"), &["capacity,Mixer,,,38,38"]);
    assert_says(&sandbox.read("next/my_notes.csv"), &["call Fenwick"]);
}
