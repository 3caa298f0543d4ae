//! Evaluates requests for `eval`, whatever form the answer is printed in.

use std::collections::HashMap;

use jobexpr::{Error, Evaluation, Inputs, PathMappingRule, Program, Slot, ValueRef, Vm};

use super::request::{Binding, Request, Shape};

/// When the cached programs would take more bytes than this, they are all dropped.
const MAX_CACHE_BYTES: usize = 16 << 20;

/// What a request evaluates to, if it does not fail.
pub enum Answer<'a> {
    /// A value, and what it cost.
    Value { value: ValueRef<'a>, operations: u64, peak_memory: usize },
    /// The expression depends on a symbol that has no value, so it has only a type and warnings.
    Unresolved(&'a Evaluation),
}

/// Evaluates requests on one VM, and reuses their programs.
pub struct Evaluator {
    binding: Binding,
    optimizes: bool,
    vm: Vm,
    cache: HashMap<Shape, Compiled>,
    cache_bytes: usize,
}

struct Compiled {
    program: Program,
    slots: Vec<Slot>,
    inputs: Inputs,
}

impl Evaluator {
    pub fn new(binding: Binding, optimizes: bool) -> Self {
        Self { binding, optimizes, vm: Vm::new(), cache: HashMap::new(), cache_bytes: 0 }
    }

    /// Evaluates `request` and passes the outcome to `print`. A value is borrowed from the VM, which is why
    /// it is not returned.
    pub fn evaluate<T>(
        &mut self,
        request: &Request,
        print: impl FnOnce(Result<Answer<'_>, Error>) -> T,
    ) -> T {
        if request.has_unresolved() {
            return match request.type_check() {
                Ok(evaluation) => print(Ok(Answer::of(&evaluation))),
                Err(error) => print(Err(error)),
            };
        }
        let mut uncached = None;
        let compiled = match self.binding {
            // A program with the values folded in is of no use to another request.
            Binding::Constant => self.compile(request).map(|compiled| uncached.insert(compiled)),
            Binding::Input => self
                .fill_cache(request)
                .map(|()| self.cache.get_mut(&request.shape).expect("it was just cached")),
        };
        let Compiled { program, slots, inputs } = match compiled {
            Ok(compiled) => compiled,
            Err(error) => return print(Err(error)),
        };
        self.vm.set_limits(request.limits);
        let set = slots.iter().zip(&request.values).try_for_each(|(&slot, value)| inputs.set(slot, value));
        let printed = print(set.and_then(|()| self.vm.run(program, inputs)).map(|output| Answer::Value {
            value: output.value(),
            operations: output.operations(),
            peak_memory: output.peak_memory(),
        }));
        // The size of the cache does not include the values of inputs, so they must not stay in it.
        inputs.clear();
        printed
    }

    fn compile(&self, request: &Request) -> Result<Compiled, Error> {
        let (mut compiler, slots) = request.compiler(self.binding);
        let program = request.compile(compiler.optimize(self.optimizes))?;
        Ok(Compiled { inputs: program.inputs(), program, slots })
    }

    fn fill_cache(&mut self, request: &Request) -> Result<(), Error> {
        if self.cache.contains_key(&request.shape) {
            return Ok(());
        }
        let compiled = self.compile(request)?;
        let bytes = entry_bytes(&request.shape, &compiled);
        if self.cache_bytes + bytes > MAX_CACHE_BYTES {
            (self.cache, self.cache_bytes) = Default::default();
        }
        self.cache_bytes += bytes;
        self.cache.insert(request.shape.clone(), compiled);
        Ok(())
    }
}

/// An estimate of the memory that one entry of the cache takes.
fn entry_bytes(shape: &Shape, compiled: &Compiled) -> usize {
    const PER_ENTRY: usize = 1000;
    const PER_RULE_OR_SYMBOL: usize = 200;
    let rule_bytes = |rule: &PathMappingRule| {
        PER_RULE_OR_SYMBOL + rule.source_path().len() + rule.destination_path().len()
    };
    let rules: usize = shape.rules.iter().flatten().map(rule_bytes).sum();
    // The source and the rules are held twice: by the key and by the program.
    2 * (compiled.program.memory_usage() + rules) + PER_RULE_OR_SYMBOL * compiled.slots.len() + PER_ENTRY
}

impl<'a> Answer<'a> {
    fn of(evaluation: &'a Evaluation) -> Self {
        match evaluation.value().as_value_ref() {
            Some(value) => Self::Value {
                value,
                operations: evaluation.operation_count(),
                peak_memory: evaluation.peak_memory_usage(),
            },
            None => Self::Unresolved(evaluation),
        }
    }
}
