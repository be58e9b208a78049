//! Tables as people type and save them.

use lotcut::{Plant, Setup};

use crate::sandbox::{Sandbox, assert_says};

fn paints() -> (Sandbox, Plant) {
    let sandbox = Sandbox::new();
    sandbox.copy("instances/paints", "paints");
    let clean = load(&sandbox);
    (sandbox, clean)
}

fn load(sandbox: &Sandbox) -> Plant {
    Plant::load(sandbox.path("paints")).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn the_most_specific_rule_wins() {
    let setups = paints().1.lines.remove(0).setups;
    let [primer, ceiling, barn, roof] = [0, 1, 3, 5];
    assert_eq!(setups.get(primer, barn), Some(Setup { time: 1.0, cost: 40.0 }));
    assert_eq!(setups.get(roof, ceiling), Some(Setup { time: 4.0, cost: 180.0 }));
    assert_eq!(setups.get(barn, barn), Some(Setup::default()));
    assert_eq!(setups.get(roof, primer), None);
}

#[test]
fn rules_that_tie_or_leave_a_gap_are_refused() {
    let (sandbox, _) = paints();
    sandbox.write("paints/setups.csv", "from,to,time\nBarn,*,2\n*,Marine,3\n");
    let faults = [
        "equally specific and differ on the time from \"Barn\" to \"Marine\"",
        "from \"Primer\" to \"Ceiling\" on \"Mixer\" is missing",
    ];
    assert_says(&sandbox.run("solve paints", 2), &faults);
}

#[test]
fn a_continental_utf16_file_with_a_title_reads_the_same() {
    let (sandbox, clean) = paints();
    let text =
        sandbox.read("paints/line_products.csv").replace(',', ";").replace('.', ",").replace('\n', "\r\n;;;\r\n");
    let text = format!("\u{feff}Rates, 2026\r\n\r\n{}", text.replace("unit_time", " Unit Time "));
    sandbox.write("paints/line_products.csv", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(load(&sandbox), clean);
}

#[test]
fn a_windows_code_page_is_read_and_noted() {
    let (sandbox, _) = paints();
    sandbox.write("paints/plant.csv", b"name\nPeintures g\xe9n\xe9rales\n");
    let (instance, notes) = lotcut::Instance::load_with_notes(sandbox.path("paints")).unwrap();
    assert_eq!(instance.name.unwrap(), "Peintures générales");
    assert_says(&notes[0], &["windows-125"]);
}

#[test]
fn long_demand_and_a_code_that_lost_its_zeros_read_the_same() {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/fixtures/works", "works");
    sandbox.write("works/demand.csv", "Period,Product,Quantity\n2026-03-09,7,6\n2026-03-02,007,4\n");
    assert_eq!(Plant::load(sandbox.path("works")), Plant::load(sandbox.path("works.json")));
}

#[test]
fn a_workbook_with_dates_and_numbers_as_text_reads_the_same() {
    let (sandbox, mut clean) = paints();
    let mut book = rust_xlsxwriter::Workbook::new();
    let date_format = rust_xlsxwriter::Format::new().set_num_format("dd/mm/yyyy");
    for name in ["products", "demand", "lines", "line_products", "setups"] {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        for (row, line) in (2..).zip(sandbox.read(&format!("paints/{name}.csv")).lines()) {
            sheet.write_row(row, 1, line.split(',')).unwrap();
        }
        for week in (0..4).filter(|_| name == "demand") {
            sheet.write_number_with_format(2, 2 + week, 46_027 + 7 * week, &date_format).unwrap();
        }
    }
    book.save(sandbox.path("paints.xlsx")).unwrap();
    clean.periods = ["05", "12", "19", "26"].map(|day| format!("2026-01-{day}")).to_vec();
    assert_eq!(Plant::load(sandbox.path("paints.xlsx")), Ok(clean));
}

#[test]
fn all_faults_come_at_once_by_cell() {
    let (sandbox, _) = paints();
    sandbox.edit("paints/demand.csv", "Ceiling,40", "\nCeling,40");
    sandbox.edit("paints/demand.csv", "Barn,50,60", "Barn,-50,\"1,200\"");
    sandbox.edit("paints/lines.csv", "overtime_cost", "overtime_cots");
    sandbox.edit("paints/line_products.csv", "Marine,0.12", "Marine,");
    sandbox.edit("paints/products.csv", "Barn,dark,2.5", "Barn,dark,\"2,5\"");
    let faults = [
        "demand.csv!A4: \"Celing\" is not a product; did you mean \"Ceiling\"?",
        "demand.csv!B6: -50 is negative",
        "demand.csv!C6: \"1,200\" may mean 1.2 or 1200",
        "lines.csv!D1",
        "line_products.csv!C6: unit_time is missing",
    ];
    assert_says(&sandbox.run("solve paints", 2), &faults);
}

#[test]
fn likely_slips_are_noted() {
    let (sandbox, _) = paints();
    let notes = || lotcut::Instance::load_with_notes(sandbox.path("paints")).unwrap().1.join("\n");
    assert_eq!(notes(), "");
    sandbox.edit("paints/products.csv", "Barn,dark", "Gloss,,12,180,30\nBarn,drak");
    sandbox.write("paints/demand.csv", "product,W10,W9,W8\n");
    assert_says(&notes(), &["nothing makes \"Gloss\"", "the family \"drak\"", "seem to run backwards", "no demand"]);
}

#[test]
fn an_open_quote_swallows_no_rows() {
    let (sandbox, _) = paints();
    sandbox.edit("paints/setups.csv", "a rinse", "\"a rinse");
    assert_says(&sandbox.run("solve paints", 2), &["setups.csv!E2: a quote is never closed"]);
}
