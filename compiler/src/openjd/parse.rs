//! From text to a syntax tree that is known to be in the grammar.

use jobexpr_vm::{Error, Result, Span, error};
use ruff_python_ast as ast;
use ruff_python_parser::{Mode, ParseError, ParseErrorType};

use super::grammar::Grammar;
use super::prescan::prescan;
use super::{depth, span_of};
use crate::{Usage, stack};

/// Parses `source` and passes the tree to `read`. `usage` receives the names that it mentions.
pub fn with_tree<T>(
    source: &str,
    usage: Option<&mut Usage>,
    read: impl FnOnce(&ast::Expr) -> T,
) -> Result<T> {
    let text = prescan(source)?;
    let whole = Span::new(0, source.len());
    if source.trim().is_empty() {
        return Err(error!(Syntax, "the expression is empty").at(whole));
    }
    // The tree is made, read and dropped on this stack.
    let outcome = stack::with_room(depth::stack_needed(&text), || {
        let parsed = ruff_python_parser::parse(&text, Mode::ParenthesizedExpression.into());
        let parsed = parsed.map_err(|error| syntax_error(source, &error))?;
        let ast::Mod::Expression(module) = parsed.syntax() else {
            return Err(error!(Internal, "the parser did not give an expression"));
        };
        depth::check(source, &module.body)?;
        Grammar::new(source, usage).check(&module.body)?;
        Ok(read(&module.body))
    });
    outcome.map_err(|error| error.at(whole))
}

/// The symbols and functions that an expression mentions.
pub fn usage(source: &str) -> Result<Usage> {
    let mut usage = Usage::default();
    with_tree(source, Some(&mut usage), |_| ()).map(|()| usage)
}

/// Whether `c` shows as a blank or not at all, and is not the white space of the grammar.
fn is_invisible(c: char) -> bool {
    // `escape_debug` escapes exactly the characters that have no glyph of their own, and a few of ASCII.
    !c.is_ascii_whitespace() && !c.is_ascii_graphic() && c.escape_debug().len() > 1
}

fn syntax_error(source: &str, error: &ParseError) -> Error {
    let Span { start, end } = span_of(&error.location);
    let (start, end) = (source.floor_char_boundary(start as usize), source.ceil_char_boundary(end as usize));
    let rest = source[start..].trim_start();
    if let Some(invisible) = source[start..].chars().next().filter(|&c| is_invisible(c)) {
        let (code, end) = (u32::from(invisible), start + invisible.len_utf8());
        let cure = if invisible.is_whitespace() { "replace it with a plain space" } else { "delete it" };
        return error!(Syntax, "there is an invisible character here, U+{code:04X}; {cure}")
            .at(Span::new(start, end));
    }
    let habit = match rest.chars().next() {
        Some('$') => Some("a name takes no '$'; a shell's variable belongs outside the braces"),
        Some('‘' | '’' | '“' | '”') => Some("this is a typographic quote; write ' or \""),
        _ => None,
    };
    if let Some(habit) = habit {
        return error!(Syntax, "{habit}").at(Span::new(start, end));
    }
    let advice = [
        ("&&", "and"),
        ("||", "or"),
        ("&", "and"),
        ("|", "or"),
        ("!", "not"),
        ("?", "a if c else b"),
        ("=", "=="),
        ("~", "+"),
    ]
    .into_iter()
    .find(|(foreign, _)| rest.starts_with(foreign) && !rest.starts_with("!=") && !rest.starts_with("=="))
    .map(|(_, ours)| format!("; write '{ours}'"))
    .unwrap_or_default();
    let message = match &error.error {
        ParseErrorType::ExpectedExpression if rest.is_empty() => {
            "the expression ends where a value should follow".to_owned()
        }
        ParseErrorType::UnexpectedExpressionToken => {
            "unexpected text after the end of the expression".to_owned()
        }
        other => {
            let mut message = other.to_string();
            if let Some(first) = message.get_mut(..1) {
                first.make_ascii_lowercase();
            }
            message
        }
    };
    error!(Syntax, "{message}{advice}").at(Span::new(start, end))
}
