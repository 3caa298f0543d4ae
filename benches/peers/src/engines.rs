//! Three expressions against general-purpose engines, each in that engine's own idiom.

use std::hint::black_box;
use std::sync::Arc;

use crate::Result;
use crate::case::{Case, Prepared};
use crate::table::{Table, figure};
use crate::timing::{Contender, contender, race};

// The values that expressions.jsonl gives these cases.
const FRAME: i64 = 1137;
const START: i64 = 1001;
const COUNT: i64 = 240;
const QUALITY: &str = "final";
const GPU: bool = true;

/// A compiled program's result, and the contender that runs it again.
type Entry<'a> = (i64, Contender<'a>);

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&[
        "Expression",
        "jobexpr, ns",
        "Lua",
        "cel",
        "MiniJinja",
        "Speed against Lua",
        "Against cel",
        "Against MiniJinja",
    ]);
    let (lua, jinja) = (mlua::Lua::new(), minijinja::Environment::new());
    let quality = lua.create_string(QUALITY)?;
    let rows = [
        (
            "int-arithmetic",
            [
                lua_function(&lua, "function(frame, start, count) return (frame - start) * 100 // count + 1 end", (FRAME, START, COUNT))?,
                cel_expression("(frame - start) * 100 / count + 1")?,
                jinja_expression(&jinja, "(frame - start) * 100 // count + 1")?,
            ],
        ),
        (
            "condition",
            [
                lua_function(
                    &lua,
                    "function(frame, start, count, quality, gpu)
                        return gpu and quality == 'final' and start <= frame and frame < start + count and 256 or 16
                    end",
                    (FRAME, START, COUNT, &quality, GPU),
                )?,
                cel_expression("gpu && quality == 'final' && start <= frame && frame < start + count ? 256 : 16")?,
                jinja_expression(&jinja, "256 if gpu and quality == 'final' and start <= frame and frame < start + count else 16")?,
            ],
        ),
        (
            "long-loop",
            [
                lua_function(
                    &lua,
                    "function(count)
                        local sum = 0
                        for i = 0, count * 4 - 1 do sum = sum + i * i % 7 end
                        return sum
                    end",
                    COUNT,
                )?,
                cel_expression("sum(lists.range(count * 4).map(i, i * i % 7))")?,
                // Jinja's expressions have no comprehensions.
                jinja_template(
                    &jinja,
                    "{% set total = namespace(sum=0) %}\
                     {% for i in range(count * 4) %}{% set total.sum = total.sum + i * i % 7 %}{% endfor %}\
                     {{ total.sum }}",
                )?,
            ],
        ),
    ];
    for (id, peers) in rows {
        let case = Case::find("expressions.jsonl", id)?;
        let mut ours = case.prepare()?;
        let (expected, results) = (ours.run().as_int(), peers.each_ref().map(|peer| peer.0));
        if results.iter().any(|&result| Some(result) != expected) {
            return Err(format!("the results of {id} differ: {expected:?} and {results:?}").into());
        }
        let [lua, cel, jinja] = peers.map(|peer| peer.1);
        let [ours, lua, cel, jinja] = race(31, [with_arguments(id, ours), lua, cel, jinja]);
        table.push(id, [ours, lua, cel, jinja, lua / ours, cel / ours, jinja / ours].map(figure));
    }
    Ok(table)
}

/// jobexpr is handed the same Rust values as Lua on each run, but must copy the string.
fn with_arguments<'a>(id: &str, ours: Prepared<'a>) -> Contender<'a> {
    let [frame, start, count] = ["Task.Param.Frame", "Param.Start", "Param.Count"];
    match id {
        "int-arithmetic" => {
            ours.setting_and_running([frame, start, count], |inputs, [frame, start, count]| {
                let values = black_box((FRAME, START, COUNT));
                inputs.set(frame, values.0)?;
                inputs.set(start, values.1)?;
                inputs.set(count, values.2)
            })
        }
        "condition" => ours.setting_and_running(
            [frame, start, count, "Param.Quality", "Param.Gpu"],
            |inputs, [frame, start, count, quality, gpu]| {
                let values = black_box((FRAME, START, COUNT, QUALITY, GPU));
                inputs.set(frame, values.0)?;
                inputs.set(start, values.1)?;
                inputs.set(count, values.2)?;
                inputs.set(quality, values.3)?;
                inputs.set(gpu, values.4)
            },
        ),
        _ => ours.setting_and_running([count], |inputs, [count]| inputs.set(count, black_box(COUNT))),
    }
}

fn entry<'a>(run: impl Fn() -> Result<i64> + 'a) -> Result<Entry<'a>> {
    Ok((run()?, contender(move || run().expect("it ran before"))))
}

/// Arguments are Lua's fastest variables: they need no look-up in a table.
fn lua_function<'a>(
    lua: &mlua::Lua,
    source: &str,
    arguments: impl mlua::IntoLuaMulti + Copy + 'a,
) -> Result<Entry<'a>> {
    let function: mlua::Function = lua.load(source).eval()?;
    entry(move || Ok(function.call(black_box(arguments))?))
}

fn cel_expression(source: &str) -> Result<Entry<'static>> {
    let mut environment = cel::Env::stdlib();
    environment.add_extension(cel::extensions::lists)?;
    let program = environment.compile(source)?;
    let mut context = cel::Context::with_env(Arc::new(environment));
    // CEL has neither a sum nor a fold, so a host supplies one.
    context
        .add_function("sum", |items: Arc<Vec<cel::Value>>| items.iter().filter_map(cel_int).sum::<i64>())?;
    for (name, value) in [("frame", FRAME), ("start", START), ("count", COUNT)] {
        context.add_variable_from_value(name, value);
    }
    context.add_variable_from_value("quality", QUALITY);
    context.add_variable_from_value("gpu", GPU);
    entry(move || Ok(cel_int(&program.execute(black_box(&context))?).ok_or("not an integer")?))
}

fn cel_int(value: &cel::Value) -> Option<i64> {
    if let cel::Value::Int(int) = value { Some(*int) } else { None }
}

fn jinja_variables() -> minijinja::Value {
    minijinja::context! { frame => FRAME, start => START, count => COUNT, quality => QUALITY, gpu => GPU }
}

fn jinja_expression<'a>(jinja: &'a minijinja::Environment<'a>, source: &'a str) -> Result<Entry<'a>> {
    let (expression, variables) = (jinja.compile_expression(source)?, jinja_variables());
    entry(move || Ok(expression.eval(black_box(&variables).clone())?.try_into()?))
}

fn jinja_template<'a>(jinja: &'a minijinja::Environment<'a>, source: &'a str) -> Result<Entry<'a>> {
    let (template, variables) = (jinja.template_from_str(source)?, jinja_variables());
    entry(move || Ok(template.render(black_box(&variables).clone())?.parse()?))
}
