//! What fuzzing found, other than the expression cases.

use jobexpr::{Compiler, ExprType};

#[test]
fn a_listing_escapes_the_controls_that_json_leaves_raw() {
    let mut compiler = Compiler::new();
    compiler.input("Name", ExprType::STRING);
    let listing = compiler.compile(r"Name + '\x7f\x9b'").unwrap().listing().to_string();
    assert!(listing.contains(r#""\u{7f}\u{9b}""#), "{listing:?}");
}
