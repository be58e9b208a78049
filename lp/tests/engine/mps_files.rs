//! Reading and writing MPS.

use lotcut_lp::mps::{self, Error, Layout, Model};

const INF: f64 = f64::INFINITY;

const EVERYTHING: &str = "* a comment
NAME every thing
OBJSENSE
    MAX
ROWS
 N gain
 N other
 L most
 G least
 E up
 E down
 L COST

COLUMNS
 a gain 2 most 1
 a other 9
 m 'MARKER' 'INTORG'
 b least 1.5D1
 c up 1 down -1
 m 'MARKER' 'INTEND'
\td\tmost\t1
e most 1
 f most 1
 g most 1
 h most 1
 i most 1
 j gain 0
RHS
 rhs gain -7 most 10
 least 1 up 0.1
 rhs down 3 COST 1e30
 second most 99
RANGES
 r most -4 least 2
 r up 0.2 down -1
BOUNDS
 UP b1 a -1
 LO b1 c 2
 FX b1 d 3
 FR b1 e
 MI f
 BV b1 g 1
 LI b1 h -2
 UI b1 h 5
 PL b1 i
 UP b2 i 4
ENDATA
IMPORTANCES
";

const SPACED: &str = "NAME          SPACED\r
ROWS\r
 N  COST\r
 G  ROW 1\r
COLUMNS\r
    COL 1     COST               1.5   ROW 1               2.\r
RHS\r
              ROW 1               4.\r
BOUNDS\r
 UP           COL 1               9.\r
ENDATA\r
";

fn parse(text: &str) -> Model {
    mps::parse(text.as_bytes()).unwrap()
}

#[test]
fn every_section_and_bound_type_is_read() {
    let Model { name, problem, maximize, integer, row_names, .. } = parse(EVERYTHING);
    assert_eq!((name.as_str(), maximize, problem.offset, problem.cost[0]), ("every thing", true, -7.0, -2.0));
    assert_eq!(row_names, ["most", "least", "up", "down", "COST"]);
    assert_eq!(problem.row_lower, [6.0, 1.0, 0.1, 2.0, -INF]);
    assert_eq!(problem.row_upper, [10.0, 3.0, 0.1 + 0.2, 3.0, INF]);
    assert_eq!(problem.lower, [-INF, 0.0, 2.0, 3.0, -INF, -INF, 0.0, -2.0, 0.0, 0.0]);
    assert_eq!(problem.upper, [-1.0, 1.0, INF, 3.0, INF, INF, 1.0, 5.0, INF, INF]);
    assert_eq!(integer, [false, true, true, false, false, false, true, true, false, false]);
    assert_eq!(problem.matrix.get(1, 1), Some(&15.0));
}

#[test]
fn objname_picks_the_objective() {
    assert_eq!(parse(&EVERYTHING.replace("OBJSENSE\n    MAX", "OBJSENSE MIN\nOBJNAME\n other")).problem.cost[0], 9.0);
}

#[test]
fn fixed_names_may_hold_spaces() {
    let model = parse(SPACED);
    assert_eq!((model.row_names[0].as_str(), model.col_names[0].as_str()), ("ROW 1", "COL 1"));
    assert_eq!((model.problem.row_lower[0], model.problem.upper[0]), (4.0, 9.0));
    assert_eq!(parse(&mps::format(&model, Layout::Fixed).unwrap()), model);
    assert!(matches!(mps::format(&model, Layout::Free), Err(Error::Unwritable(_))));
}

#[test]
fn a_semi_continuous_column_gains_a_switch() {
    let model = parse("ROWS\n N z\nCOLUMNS\n x z 1\nBOUNDS\n LO b x 2\n SC b x 5\nENDATA");
    assert_eq!((model.integer, model.problem.lower), (vec![false, true], vec![0.0, 0.0]));
    assert_eq!(model.problem.matrix.data(), [1.0, 1.0, -2.0, -5.0]);
    assert_eq!((model.problem.row_lower, model.problem.row_upper), (vec![0.0, -INF], vec![INF, 0.0]));
}

#[test]
fn what_is_written_reads_back_the_same() {
    let folder = tempfile::tempdir().unwrap();
    for model in [parse(EVERYTHING), parse("NAME\nROWS\nCOLUMNS\nENDATA")] {
        for (file, layout) in [("a.mps", Layout::Fixed), ("b.mps.gz", Layout::Free)] {
            let path = folder.path().join(file);
            mps::write(&path, &model, layout).unwrap();
            assert_eq!(std::fs::read(&path).unwrap().starts_with(b"NAME"), layout == Layout::Fixed);
            assert_eq!(mps::read(&path).unwrap(), model);
        }
    }
}

#[test]
fn the_fixed_layout_refuses_to_round() {
    let mut model = parse(EVERYTHING);
    model.problem.cost[0] = 1.0 / 3.0;
    assert!(mps::format(&model, Layout::Fixed).unwrap_err().to_string().contains("use the free layout"));
    assert_eq!(parse(&mps::format(&model, Layout::Free).unwrap()), model);
}

#[test]
fn a_broken_file_gets_its_line_and_cause() {
    for (text, from, to, message) in [
        (EVERYTHING, " G least", " X least", "line 9: the row type \"X\""),
        (EVERYTHING, " E down", " E up", "line 11: row \"up\" is declared twice"),
        (EVERYTHING, "1.5D1", "1,5", "line 18: \"1,5\" is not a number"),
        (EVERYTHING, "1.5D1", "inf", "line 18: \"inf\" is not finite"),
        (EVERYTHING, "1.5D1", "1e300", "line 18: \"1e300\" is not finite"),
        (EVERYTHING, " a other", " a most", "line 16: column \"a\" has two entries"),
        (EVERYTHING, " f most", " a most", "line 23: column \"a\" was seen before"),
        (EVERYTHING, " f most", " f mots", "line 23: row \"mots\" is not declared"),
        (EVERYTHING, "RANGES", "QUADOBJ", "line 33: the section \"QUADOBJ\" is not supported"),
        (EVERYTHING, "c 2", "c 1e30", "line 38: \"c\" is required to be infinite"),
        (EVERYTHING, "ENDATA\nIMPORTANCES\n", "", "line 46: the file ends without ENDATA"),
        (SPACED, "COL 1               9.", "COL 2               9.", "line 10: column \"COL 2\" is not declared"),
    ] {
        let error = mps::parse(text.replace(from, to).as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn a_file_cut_anywhere_is_an_error() {
    for text in [EVERYTHING, SPACED] {
        for length in 0..text.find("ENDATA").unwrap() {
            assert!(mps::parse(&text.as_bytes()[..length]).is_err());
        }
    }
}

const SMALL: &str = "NAME\nROWS\n N z\n L r\nCOLUMNS\n x z 1 r 1\nRHS\n b r 4\nBOUNDS\n UP b x 9\nENDATA\n";

#[test]
fn pulp_states_the_sense_in_a_comment() {
    assert!(parse(&format!("*SENSE:Maximize\n{SMALL}")).maximize);
    assert!(!parse(&format!("*SENSE:Minimize\n{SMALL}")).maximize);
    assert!(!parse(&format!("*SENSE:Maximize\nOBJSENSE MIN\n{SMALL}")).maximize);
}

#[test]
fn a_dollar_opens_a_comment_unless_it_opens_a_name() {
    assert_eq!(parse(&SMALL.replace(" L r", " L r $ a row").replace("r 4", "r 4 $ z 7")), parse(SMALL));
    assert_eq!(parse(&SMALL.replace(" r", " $r")).problem, parse(SMALL).problem);
}

#[test]
fn lazy_rows_are_rows_and_a_semi_integer_is_whole() {
    assert_eq!(parse(&SMALL.replace(" L r", "LAZYCONS\n L r")), parse(SMALL));
    let semi_integer = parse(&SMALL.replace("UP b x 9", "LO b x 2\n SI b x 9"));
    assert_eq!((semi_integer.integer, semi_integer.problem.lower), (vec![true, true], vec![0.0, 0.0]));
}

#[test]
fn a_bound_or_side_of_1e20_is_infinite() {
    let problem = parse(&SMALL.replace("x 9", "x 10E20").replace("r 4", "r 1e20")).problem;
    assert_eq!((problem.upper, problem.row_upper), (vec![INF], vec![INF]));
}

#[test]
fn an_unsupported_section_is_refused_by_name_even_after_the_end() {
    for header in ["SOS", "QSECTION z", "INDICATORS", "QCMATRIX r", "CSECTION cone 0 QUAD", "GENCONS"] {
        for text in [SMALL.replace("ENDATA", &format!("{header}\nENDATA")), format!("{SMALL}NAME\n{header}\nENDATA")] {
            let error = mps::parse(text.as_bytes()).unwrap_err().to_string();
            assert!(error.contains(&format!("\"{}\" is not supported", header.split(' ').next().unwrap())), "{error}");
        }
    }
}
