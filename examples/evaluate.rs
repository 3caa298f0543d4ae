//! Evaluates one expression.

use jobexpr::{EvalOptions, evaluate_expression};

fn main() -> Result<(), jobexpr::Error> {
    println!(
        "{}",
        evaluate_expression(
            "['f.####.exr'.with_number(f) for f in range_expr('1-5:2')]",
            &EvalOptions::new()
        )?
    );
    Ok(())
}
