//! The lines of a `.jsonl` workload, and running them in jobexpr with every value a run-time input.

use std::hint::black_box;

use jobexpr::{Compiler, Dialect, ExprType, ExprValue, Inputs, Program, Slot, ValueRef, Vm};
use serde_json::Value as Json;

use crate::timing::{Contender, contender};
use crate::{Result, workload};

pub struct Case {
    pub id: String,
    pub dialect: Dialect,
    pub source: String,
    pub is_format_string: bool,
    pub values: Vec<(String, ExprValue)>,
}

impl Case {
    pub fn all_in(file: &str) -> Result<Vec<Self>> {
        std::fs::read_to_string(workload(file))?
            .lines()
            .map(|line| Self::read(&serde_json::from_str(line)?))
            .collect()
    }

    pub fn find(file: &str, id: &str) -> Result<Self> {
        Ok(Self::all_in(file)?.into_iter().find(|case| case.id == id).ok_or(format!("{file} has no {id}"))?)
    }

    pub fn read(json: &Json) -> Result<Self> {
        let text = |key| json[key].as_str().map(String::from).ok_or(format!("a workload has no {key}"));
        let mut values = Vec::new();
        for (name, value) in json["values"].as_object().into_iter().flatten() {
            let mut value: ExprValue = serde_json::from_value(value.clone())?;
            if let Some(declared) = json["types"][name].as_str() {
                value = ExprValue::with_type(value, &declared.parse::<ExprType>()?)?;
            }
            values.push((name.clone(), value));
        }
        Ok(Self {
            id: text("id")?,
            dialect: text("dialect")?.parse()?,
            source: text("expr")?,
            is_format_string: json["format"] == true,
            values,
        })
    }

    fn compile(&self, compiler: &Compiler) -> Result<Program> {
        Ok(if self.is_format_string {
            compiler.compile_format_string(&self.source)?
        } else {
            compiler.compile(&self.source)?
        })
    }

    pub fn prepare(&self) -> Result<Prepared<'_>> {
        let mut compiler = Compiler::for_dialect(self.dialect);
        let slots = self.values.iter().map(|(name, value)| compiler.input(name, value.expr_type())).collect();
        let program = self.compile(&compiler)?;
        let mut prepared =
            Prepared { case: self, compiler, slots, inputs: program.inputs(), program, vm: Vm::new() };
        prepared.set_inputs();
        Ok(prepared)
    }
}

/// A case that is compiled and has its inputs.
pub struct Prepared<'c> {
    case: &'c Case,
    compiler: Compiler,
    program: Program,
    slots: Vec<Slot>,
    inputs: Inputs,
    vm: Vm,
}

impl<'c> Prepared<'c> {
    #[inline]
    fn set_inputs(&mut self) {
        for (&slot, (_, value)) in self.slots.iter().zip(&self.case.values) {
            self.inputs.set(slot, black_box(value)).expect("the value has its declared type");
        }
    }

    #[inline]
    pub fn run(&mut self) -> ValueRef<'_> {
        self.vm.run(&self.program, black_box(&self.inputs)).expect("the workload succeeds").value()
    }

    pub fn running(mut self) -> Contender<'c> {
        contender(move || _ = black_box(self.run()))
    }

    pub fn setting_inputs_and_running(mut self) -> Contender<'c> {
        contender(move || {
            self.set_inputs();
            black_box(self.run());
        })
    }

    /// Runs after `set`, which gives each input a Rust value. It gets their slots in the order of `names`.
    pub fn setting_and_running<const N: usize>(
        mut self,
        names: [&str; N],
        set: impl Fn(&mut Inputs, [Slot; N]) -> std::result::Result<(), jobexpr::Error> + 'c,
    ) -> Contender<'c> {
        let slots = names.map(|name| self.program.slot(name).expect("the workload has this input"));
        let expected = self.run().to_string();
        self.inputs.clear();
        set(&mut self.inputs, slots).expect("the values have their declared types");
        assert_eq!(self.run().to_string(), expected, "{} gets other values", self.case.id);
        contender(move || {
            set(&mut self.inputs, slots).expect("it succeeded before");
            black_box(self.run());
        })
    }

    pub fn compiling_and_running(mut self) -> Contender<'c> {
        contender(move || {
            self.program = self.case.compile(&self.compiler).expect("it compiled before");
            black_box(self.run());
        })
    }
}
