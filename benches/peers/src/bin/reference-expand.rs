//! `reference-expand TEMPLATE COUNT`: the lines of `jobexpr expand` for the first tasks of each step, from
//! the OpenJD reference crates.
//!
//! Everything is parsed once, and one symbol table is reused for all of a step's tasks.

use std::error::Error;
use std::io::{BufWriter, Write};

use openjd_expr::{ExprValue, FormatString, FormatStringOptions, ParsedExpression, PathFormat, SymbolTable};
use openjd_model::job::Step;
use openjd_model::template::parse::document_string_to_object;
use openjd_model::{CallerLimits, DocumentType, PathParameterOptions, StepParameterSpaceIterator};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let path = std::env::args().nth(1).ok_or("give a template")?;
    let count = std::env::args().nth(2).ok_or("give a number of tasks")?.parse()?;
    let limits = CallerLimits::default();
    let document = document_string_to_object(&std::fs::read_to_string(path)?, DocumentType::Yaml, &limits)?;
    let template = openjd_model::decode_job_template(document, Some(&["EXPR", "TASK_CHUNKING"]), &limits)?;
    let paths = PathParameterOptions { allow_uri_path_values: true, ..PathParameterOptions::new("/", "/") };
    let values = openjd_model::preprocess_job_parameters(&template, &Default::default(), &[], &paths)?;
    let job = openjd_model::create_job(&template, &values, &template.default_validation_context())?;

    let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    for step in &job.steps {
        let mut symbols = step.resolved_symtab.as_ref().ok_or("no symbols")?.to_symtab(PathFormat::Posix)?;
        for (name, parameter) in &job.parameters {
            if parameter.param_type == openjd_model::JobParameterType::Path {
                let path = ExprValue::new_path(parameter.value.to_display_string(), PathFormat::Posix);
                symbols.set(&format!("Param.{name}"), path)?;
            }
        }
        expand(step, count, &mut symbols, &mut out)?;
    }
    Ok(out.flush()?)
}

fn expand(step: &Step, count: usize, symbols: &mut SymbolTable, out: &mut impl Write) -> Result<()> {
    let (script, space) = (&step.script, step.parameter_space.as_ref().ok_or("no parameter space")?);
    let names: Vec<_> =
        space.task_parameter_definitions.keys().map(|name| (name, format!("Task.Param.{name}"))).collect();
    let mut lets = Vec::new();
    for binding in script.let_bindings.iter().flatten() {
        let (name, expression) = binding.split_once('=').ok_or("a let without =")?;
        lets.push((name.trim(), ParsedExpression::new(expression.trim())?));
    }
    let mut files = Vec::new();
    for file in script.embedded_files.iter().flatten() {
        let path = format!("/session/embedded_files/{}", file.filename.as_ref().unwrap_or(&file.name));
        symbols.set(&format!("Task.File.{}", file.name), ExprValue::new_path(&path, PathFormat::Posix))?;
        files.push((file, path));
    }

    for (index, task) in StepParameterSpaceIterator::new(space)?.take(count).enumerate() {
        write!(out, "{{\"step\":\"{}\",\"index\":{index},\"parameters\":{{", step.name)?;
        for (position, (name, symbol)) in names.iter().enumerate() {
            let value = &task[name.as_str()].value;
            write!(out, "{}\"{name}\":", if position > 0 { "," } else { "" })?;
            serde_json::to_writer(&mut *out, &value.as_str_repr())?;
            symbols.set(symbol, value.clone())?;
        }
        for (name, expression) in &lets {
            let value = expression.evaluate(symbols)?;
            symbols.set(name, value)?;
        }
        out.write_all(b"},\"command\":")?;
        write_text(out, &script.actions.on_run.command, symbols)?;
        out.write_all(b",\"args\":")?;
        serde_json::to_writer(
            &mut *out,
            &arguments(script.actions.on_run.args.as_deref().unwrap_or_default(), symbols)?,
        )?;
        for (position, (file, path)) in files.iter().enumerate() {
            let (start, runnable) =
                (if position > 0 { "," } else { ",\"files\":[" }, file.runnable.unwrap_or(false));
            write!(
                out,
                "{start}{{\"name\":\"{}\",\"path\":\"{path}\",\"runnable\":{runnable},\"data\":",
                file.name
            )?;
            write_text(out, file.data.as_ref().ok_or("a file without data")?, symbols)?;
            out.write_all(b"}")?;
        }
        out.write_all(if files.is_empty() { b"}\n" } else { b"]}\n" })?;
    }
    Ok(())
}

fn write_text(out: &mut impl Write, text: &FormatString, symbols: &SymbolTable) -> Result<()> {
    Ok(serde_json::to_writer(out, &text.resolve_string_with(symbols, &FormatStringOptions::new())?)?)
}

fn arguments(fields: &[FormatString], symbols: &SymbolTable) -> Result<Vec<String>> {
    let mut arguments = Vec::new();
    for field in fields {
        match field.resolve_with(symbols, &FormatStringOptions::new())? {
            ExprValue::Null => {}
            ExprValue::String(text) => arguments.push(text),
            value => match value.list_iter() {
                Some(items) => arguments.extend(items.map(|item| item.to_display_string())),
                None => arguments.push(value.to_display_string()),
            },
        }
    }
    Ok(arguments)
}
