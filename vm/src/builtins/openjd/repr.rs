//! The `repr_*` functions, which embed a value in a script.

use crate::text::quote::{is_shell_word, write_cmd, write_powershell, write_python, write_shell};
use crate::text::{
    JsonStyle, Sink, TextBuffer, charge_printing, print, search, write_float, write_json, write_text,
};
use crate::{Builtin, Context, Result, Value, builtin, rates};

pub const FUNCTIONS: &[Builtin] = &[
    builtin!("repr_sh(path | string) -> string", |cx, value: Value| {
        match value.as_str() {
            Some(word) if is_shell_word(word) => cx.charge_text(word.len()).map(|()| word)?,
            Some(text) if search::find(text, "'").is_none() => {
                charge_printing(cx, value)?;
                cx.concat(["'", text, "'"])?
            }
            _ => words(cx, value, write_shell)?,
        }
    })
    .copies_digits(),
    builtin!("repr_sh(list[path] | list[string]) -> string", |cx, list: Value| words(cx, list, write_shell)?)
        .copies_digits(),
    // As specified, `repr_cmd` is not safe for text from strangers. It writes a quote as `^"`, but
    // inside quotes `cmd.exe` takes `^` literally. So that quote ends the quoting, and a following
    // `&` starts another command.
    builtin!("repr_cmd(path | string) -> string", |cx, value: Value| cmd(cx, value)?).copies_digits(),
    builtin!("repr_cmd(list[path] | list[string]) -> string", |cx, list: Value| cmd(cx, list)?)
        .copies_digits(),
    builtin!("repr_pwsh(T) -> string", |cx, value: Value| literal(cx, value, &POWERSHELL)?).copies_digits(),
    builtin!("repr_py(T) -> string", |cx, value: Value| literal(cx, value, &PYTHON)?).copies_digits(),
    builtin!("repr_json(T) -> string", |cx, value: Value| {
        print(cx, value, |out| write_json(out, value, JsonStyle { ascii: true, ..JsonStyle::SPACED }))?
    })
    .copies_digits(),
];

/// One quoted word, or those of a list with spaces between.
fn words<'a>(
    cx: &mut Context<'a>,
    value: Value<'a>,
    quote: impl Fn(&mut TextBuffer<'a>, &str),
) -> Result<&'a str> {
    let alone = [value];
    print(cx, value, |out| {
        for (position, word) in
            value.as_list().unwrap_or(&alone).iter().filter_map(|word| word.as_str()).enumerate()
        {
            if position > 0 {
                out.put_char(' ');
            }
            quote(out, word);
        }
    })
}

fn cmd<'a>(cx: &mut Context<'a>, value: Value<'a>) -> Result<&'a str> {
    charge_by_character(cx, value)?;
    let revision = cx.settings.revision;
    words(cx, value, |out, word| write_cmd(out, word, revision))
}

/// These writers look at one character at a time.
fn charge_by_character(cx: &mut Context<'_>, value: Value<'_>) -> Result<()> {
    cx.surcharge(value.footprint(), rates::BY_CHARACTER)
}

/// How a scripting language writes literals.
struct Literals {
    null: &'static str,
    booleans: [&'static str; 2],
    brackets: [&'static str; 2],
    /// What keeps a list that holds one list from being flattened.
    lone_list_prefix: &'static str,
    string: fn(&mut TextBuffer<'_>, &str),
    /// Whether the language can read a float that is spelled in this way.
    reads_spelling: fn(&str) -> bool,
}

const POWERSHELL: Literals = Literals {
    null: "$null",
    booleans: ["$false", "$true"],
    brackets: ["@(", ")"],
    lone_list_prefix: ",",
    string: |out, text| write_powershell(out, text),
    reads_spelling: |_| true,
};

const PYTHON: Literals = Literals {
    null: "None",
    booleans: ["False", "True"],
    brackets: ["[", "]"],
    lone_list_prefix: "",
    string: |out, text| write_python(out, text),
    reads_spelling: is_python_number,
};

/// Python reads every spelling of a float but an integer with leading zeros, such as `007`.
fn is_python_number(spelling: &str) -> bool {
    let unsigned = spelling.trim_start_matches(['+', '-']);
    unsigned == "0" || !unsigned.starts_with('0') || unsigned.contains(['.', 'e', 'E'])
}

fn literal<'a>(cx: &mut Context<'a>, value: Value<'a>, language: &Literals) -> Result<&'a str> {
    charge_by_character(cx, value)?;
    print(cx, value, |out| write_literal(out, value, language))
}

fn write_literal(out: &mut TextBuffer<'_>, value: Value<'_>, language: &Literals) {
    match value {
        Value::Null => out.put(language.null),
        Value::False => out.put(language.booleans[0]),
        Value::True => out.put(language.booleans[1]),
        Value::Spelled(float) if !(language.reads_spelling)(float.text) => write_float(out, float.value),
        Value::String(text) => (language.string)(out, text),
        Value::Path(path) => (language.string)(out, path.text()),
        Value::Range(range) => {
            out.put_char('\'');
            range.write(out);
            out.put_char('\'');
        }
        Value::List(list) => {
            out.put(language.brackets[0]);
            if let [Value::List(_)] = list.items() {
                out.put(language.lone_list_prefix);
            }
            for (position, &item) in list.items().iter().enumerate() {
                if position > 0 {
                    out.put(", ");
                }
                write_literal(out, item, language);
            }
            out.put(language.brackets[1]);
        }
        _ => write_text(out, value),
    }
}
