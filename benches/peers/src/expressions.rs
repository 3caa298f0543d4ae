//! Single expressions against the OpenJD reference.

use openjd_expr as reference;

use crate::Result;
use crate::case::Case;
use crate::table::{AGAINST_THE_REFERENCE, Table, figure, geometric_mean};
use crate::timing::{contender, race};

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&[
        "Expression",
        "Run, ns",
        "Set inputs and run",
        "Reference",
        AGAINST_THE_REFERENCE,
        "Compile and run, ns",
        "Reference",
        "Speed",
    ]);
    let (mut run_speeds, mut once_speeds) = (Vec::new(), Vec::new());
    for case in Case::all_in("expressions.jsonl")? {
        let (symbols, parsed) = (symbol_table(&case)?, Parsed::new(&case)?);
        let (ours, theirs) =
            (case.prepare()?.run().to_string(), parsed.evaluate(&symbols).to_display_string());
        if !agree(&case, &ours, &theirs) {
            return Err(format!("the results of {} differ: {ours} and {theirs}", case.id).into());
        }
        let [run, set_and_run, their_run] = race(
            31,
            [
                case.prepare()?.running(),
                case.prepare()?.setting_inputs_and_running(),
                contender(|| parsed.evaluate(&symbols)),
            ],
        );
        let parse_and_run = || Parsed::new(&case).expect("it parsed before").evaluate(&symbols);
        let [once, their_once] =
            race(15, [case.prepare()?.compiling_and_running(), contender(parse_and_run)]);
        let (run_speed, once_speed) = (their_run / run, their_once / once);
        table.push(
            &case.id,
            [run, set_and_run, their_run, run_speed, once, their_once, once_speed].map(figure),
        );
        run_speeds.push(run_speed);
        once_speeds.push(once_speed);
    }
    let mut summarise = |name, summary: fn(&[f64]) -> f64| {
        let [run, once] = [&run_speeds, &once_speeds].map(|speeds| figure(summary(speeds)));
        table.push(name, ["", "", "", &run, "", "", &once].map(String::from));
    };
    summarise("Geometric mean", geometric_mean);
    summarise("Lowest", |speeds| speeds.iter().copied().fold(f64::INFINITY, f64::min));
    Ok(table)
}

fn agree(case: &Case, ours: &str, theirs: &str) -> bool {
    // The reference quotes words such as `k=v`, which a shell reads the same without quotes.
    if case.id == "shell-args" {
        shlex::split(ours).is_some_and(|words| shlex::split(theirs) == Some(words))
    } else {
        ours == theirs
    }
}

fn symbol_table(case: &Case) -> Result<reference::SymbolTable> {
    let mut symbols = reference::SymbolTable::new();
    for (name, value) in &case.values {
        let declared = reference::ExprType::parse(&value.expr_type().to_string())?;
        let scalar = |text: String, declared| {
            reference::ExprValue::from_str_coerce(&text, declared, reference::PathFormat::Posix)
        };
        let converted = match value.as_list() {
            Some(items) => {
                let item_type = &declared.params()[0];
                let items = items
                    .map(|item| scalar(item.to_string(), item_type))
                    .collect::<std::result::Result<_, _>>()?;
                reference::ExprValue::make_list(items, item_type.clone())?
            }
            None => scalar(value.to_string(), &declared)?,
        };
        symbols.set(name, converted)?;
    }
    Ok(symbols)
}

#[expect(clippy::large_enum_variant, reason = "a box would add to the reference's time")]
enum Parsed {
    Expression(reference::ParsedExpression),
    FormatString(reference::FormatString),
}

impl Parsed {
    fn new(case: &Case) -> Result<Self> {
        Ok(match case.is_format_string {
            true => Self::FormatString(reference::FormatString::new(&case.source)?),
            false => Self::Expression(reference::ParsedExpression::new(&case.source)?),
        })
    }

    fn evaluate(&self, symbols: &reference::SymbolTable) -> reference::ExprValue {
        let value = match self {
            Self::Expression(expression) => expression.evaluate(symbols),
            Self::FormatString(text) => text.resolve_with(symbols, &reference::FormatStringOptions::new()),
        };
        value.expect("the workload succeeds")
    }
}
