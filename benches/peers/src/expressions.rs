//! Single expressions, with every value a run-time input.

use std::hint::black_box;

use jobexpr::{Compiler, ExprType, ExprValue, Inputs, Program, Slot, Vm};
use openjd_expr as reference;
use serde_json::Value as Json;

use crate::table::{Table, figure};
use crate::timing::{contender, race};
use crate::{Result, workload};

/// One line of the workload.
pub struct Case {
    pub id: String,
    source: String,
    is_format_string: bool,
    pub values: Vec<(String, ExprValue)>,
}

impl Case {
    pub fn all() -> Result<Vec<Self>> {
        std::fs::read_to_string(workload("expressions.jsonl"))?
            .lines()
            .map(|line| Self::read(&serde_json::from_str(line)?))
            .collect()
    }

    fn read(json: &Json) -> Result<Self> {
        let text = |key| json[key].as_str().map(String::from).ok_or("a field is missing");
        let mut values = Vec::new();
        for (name, value) in json["values"].as_object().into_iter().flatten() {
            let declared: ExprType = json["types"][name].as_str().unwrap_or("any").parse()?;
            values.push((
                name.clone(),
                ExprValue::with_type(serde_json::from_value::<ExprValue>(value.clone())?, &declared)?,
            ));
        }
        Ok(Self { id: text("id")?, source: text("expr")?, is_format_string: json["format"] == true, values })
    }

    fn compiler(&self) -> (Compiler, Vec<Slot>) {
        let mut compiler = Compiler::new();
        let slots = self.values.iter().map(|(name, value)| compiler.input(name, value.expr_type())).collect();
        (compiler, slots)
    }

    fn compile(&self, compiler: &Compiler) -> Result<Program> {
        Ok(if self.is_format_string {
            compiler.compile_format_string(&self.source)?
        } else {
            compiler.compile(&self.source)?
        })
    }

    pub fn prepare(&self) -> Result<Prepared<'_>> {
        let (compiler, slots) = self.compiler();
        let program = self.compile(&compiler)?;
        Ok(Prepared { case: self, slots, inputs: program.inputs(), program, vm: Vm::new() })
    }

    fn reference_symbols(&self) -> Result<reference::SymbolTable> {
        let mut symbols = reference::SymbolTable::new();
        for (name, value) in &self.values {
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

    fn reference_parse(&self) -> Result<Parsed> {
        Ok(match self.is_format_string {
            true => Parsed::FormatString(reference::FormatString::new(&self.source)?),
            false => Parsed::Expression(reference::ParsedExpression::new(&self.source)?),
        })
    }
}

/// A case that is ready to run.
pub struct Prepared<'c> {
    case: &'c Case,
    program: Program,
    slots: Vec<Slot>,
    inputs: Inputs,
    vm: Vm,
}

impl Prepared<'_> {
    /// Sets every input, runs, and lends the result to `read`.
    #[inline]
    pub fn run<T>(&mut self, read: impl FnOnce(jobexpr::ValueRef<'_>) -> T) -> T {
        for (&slot, (_, value)) in self.slots.iter().zip(&self.case.values) {
            self.inputs.set(slot, black_box(value)).expect("the value has its declared type");
        }
        read(self.vm.run(&self.program, &self.inputs).expect("the workload succeeds").value())
    }
}

enum Parsed {
    Expression(reference::ParsedExpression),
    FormatString(reference::FormatString),
}

impl Parsed {
    fn evaluate(&self, symbols: &reference::SymbolTable) -> reference::ExprValue {
        let value = match self {
            Self::Expression(expression) => expression.evaluate(symbols),
            Self::FormatString(text) => text.resolve_with(symbols, &reference::FormatStringOptions::new()),
        };
        value.expect("the workload succeeds")
    }
}

pub fn against_the_reference() -> Result<Table> {
    let mut table = Table::new(&[
        "Expression",
        "Run, ns",
        "Reference",
        "Speed",
        "Compile and run, ns",
        "Reference",
        "Speed",
    ]);
    let mut logarithms = Vec::new();
    for case in Case::all()? {
        let (mut ours, symbols, parsed) =
            (case.prepare()?, case.reference_symbols()?, case.reference_parse()?);
        if ours.run(|value| value.to_string()) != parsed.evaluate(&symbols).to_display_string() {
            return Err(format!("the results of {} differ", case.id).into());
        }
        // The reference's symbol table is filled once, while our inputs are set for every run.
        let [run, their_run] = race(
            31,
            [contender(|| ours.run(|value| _ = black_box(value))), contender(|| parsed.evaluate(&symbols))],
        );
        let (compiler, _) = case.compiler();
        let compile_and_run = || {
            ours.program = case.compile(&compiler).expect("it compiled before");
            ours.run(|value| _ = black_box(value));
        };
        let parse_and_run = || case.reference_parse().expect("it parsed before").evaluate(&symbols);
        let [once, their_once] = race(15, [contender(compile_and_run), contender(parse_and_run)]);
        logarithms.push([their_run / run, their_once / once].map(f64::ln));
        table.push(
            [
                &[case.id.clone()][..],
                &[run, their_run, their_run / run, once, their_once, their_once / once].map(figure),
            ]
            .concat(),
        );
    }
    let [run, once] = [0, 1].map(|column| {
        figure((logarithms.iter().map(|row| row[column]).sum::<f64>() / logarithms.len() as f64).exp())
    });
    table.push(["Geometric mean", "", "", &run, "", "", &once].map(String::from));
    Ok(table)
}
